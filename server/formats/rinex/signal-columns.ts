import type { SignalCode, System } from '../../gnss/signals.js';

/** Where a signal's values stand among a satellite's observations; −1 where the file has none. */
export interface SignalColumns {
  code: SignalCode;
  pseudorange: number;
  phase: number;
  strength: number;
  /** The phase is this signal's own, and so worth giving even without a pseudorange. */
  ownsPhase: boolean;
}

/**
 * RINEX 2 names no tracking mode, so each pseudorange gets the usual one. Types that end in a letter are
 * those of version 2.12. Writers put BeiDou B1I in band 1 or in band 2.
 */
const RINEX2_CODES: Record<System, Record<string, SignalCode>> = {
  G: { C1: '1C', CA: '1C', P1: '1W', CB: '1X', P2: '2W', C2: '2X', CC: '2X', C5: '5X' },
  R: { C1: '1C', CA: '1C', P1: '1P', P2: '2P', C2: '2C', CD: '2C' },
  E: { C1: '1X', C5: '5X', C6: '6X', C7: '7X', C8: '8X' },
  C: { C2: '2I', C1: '2I', C6: '6I', C7: '7I' },
  J: { C1: '1C', CA: '1C', CB: '1X', C2: '2X', CC: '2X', C5: '5X', C6: '6X' },
  I: { C5: '5A' },
};

/** A band has one phase, which serves each of its pseudoranges. */
export function rinex2Columns(system: System, types: string[]): SignalColumns[] {
  const columns: SignalColumns[] = [];
  for (const [type, code] of Object.entries(RINEX2_CODES[system])) {
    if (!types.includes(type)) continue;
    const phase = types.indexOf(`L${type[1]}`);
    columns.push({
      code,
      pseudorange: types.indexOf(type),
      phase,
      strength: types.indexOf(`S${type[1]}`),
      ownsPhase: !columns.some((other) => other.phase === phase),
    });
  }
  return columns;
}

/** For types that leave the tracking mode blank. */
const USUAL_CODES: Record<System, SignalCode[]> = {
  G: ['1C', '2W', '5X'],
  R: ['1C', '2C', '3X', '4X', '6X'],
  E: ['1X', '5X', '6X', '7X', '8X'],
  C: ['1X', '2I', '5X', '6I', '7I', '8X'],
  J: ['1C', '2X', '5X', '6X'],
  I: ['1X', '5A', '9A'],
};

export function rinex3Columns(system: System, types: string[], version: number): SignalColumns[] {
  // Version 3.02 put B1I in band 1, which has meant B1C since 3.04. Only the mode X exists in both.
  const band1IsB1I = version < 3.04 && !types.some((type) => type[1] === '2');
  const isB1I = (code: string): boolean => code === '1I' || code === '1Q' || (code === '1X' && band1IsB1I);
  const codeOf = (type: string): SignalCode | undefined => {
    if (type.length === 3) return system === 'C' && isB1I(type.slice(1)) ? `2${type[2]}` : type.slice(1);
    if (type[0] === 'P') return RINEX2_CODES[system][type];
    const band = system === 'C' && type[1] === '1' && band1IsB1I ? '2' : type[1];
    return USUAL_CODES[system].find((code) => code[0] === band);
  };
  const codes = types.map((type) => (/^[CLPS]\d[A-Z]?$/.test(type) ? codeOf(type) : undefined));
  // A phase or a strength with no mode serves each pseudorange of its band.
  const column = (kinds: string, code: SignalCode): number => {
    const own = types.findIndex((type, index) => kinds.includes(type[0]) && codes[index] === code);
    return own >= 0 || kinds === 'CP' ? own : types.indexOf(kinds + code[0]);
  };
  return [...new Set(codes.filter((code) => code !== undefined))].map((code) => {
    const phase = column('L', code);
    return {
      code,
      pseudorange: column('CP', code),
      phase,
      strength: column('S', code),
      ownsPhase: codes[phase] === code,
    };
  });
}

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

export function rinex3Columns(system: System, types: string[], version: number): SignalColumns[] {
  const codes = new Set(types.filter((type) => /^[CL]\d[A-Z]$/.test(type)).map((type) => type.slice(1)));
  // Version 3.02 put B1I in band 1, which has meant B1C since 3.04. Only the mode X exists in both.
  const band1IsB1I = version < 3.04 && !types.some((type) => type[1] === '2');
  const isB1I = (code: string): boolean => code === '1I' || code === '1Q' || (code === '1X' && band1IsB1I);
  return [...codes].map((code) => ({
    code: system === 'C' && isB1I(code) ? `2${code[1]}` : code,
    pseudorange: types.indexOf(`C${code}`),
    phase: types.indexOf(`L${code}`),
    strength: types.indexOf(`S${code}`),
    ownsPhase: true,
  }));
}

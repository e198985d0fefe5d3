import { isSystem, systemOf, type SignalCode, type System } from '../../gnss/signals.js';
import { DAY_SECONDS, type GpsSeconds } from '../../gnss/time.js';
import { InputError } from '../../input-error.js';
import { calendarToGps } from '../calendar.js';
import { DamagedRecord, LineSplitter } from '../lines.js';
import type { BiasEntry, BiasFile } from './bias-table.js';

/** Real satellite biases stay within a few hundred. */
const MAX_BIAS_NS = 10_000;
const SINEX_TIME = String.raw`(\d{2,4}:\d{3}:\d{5})`;
const SINEX_VALUES = new RegExp(String.raw`^ *${SINEX_TIME} +${SINEX_TIME} +(\S+) +(\S+)`);

/** C2 is L2C on GPS, and the open code on GLONASS. */
const DCB_SIGNALS: Record<string, Partial<Record<System, [SignalCode, SignalCode]>>> = {
  'P1-P2': { G: ['1W', '2W'], R: ['1P', '2P'] },
  'P1-C1': { G: ['1W', '1C'], R: ['1P', '1C'] },
  'P2-C2': { G: ['2W', '2X'], R: ['2P', '2C'] },
};

function biasSeconds(text: string): number {
  const nanoseconds = /^[+-]?[\d.]+([DE][+-]?\d+)?$/i.test(text) ? Number(text.replace(/D/i, 'E')) : NaN;
  if (!(Math.abs(nanoseconds) < MAX_BIAS_NS))
    throw new DamagedRecord(`"${text.slice(0, 30)}" is not a bias in nanoseconds`);
  return nanoseconds * 1e-9;
}

function dayOfYear(year: number, day: number): GpsSeconds {
  return calendarToGps([year, 1, 1, 0, 0, 0], 'gps') + (day - 1) * DAY_SECONDS;
}

/** Gives `parse` each line. A last line with no ending counts only if `isWhole` says that its value is. */
function collectEntries(
  bytes: Uint8Array,
  parse: (text: string) => BiasEntry | null,
  isWhole: RegExp,
): BiasFile {
  const file: BiasFile = { entries: [], warnings: [] };
  const splitter = new LineSplitter((line) => {
    try {
      line.checkLength();
      const text = line.text();
      if (!line.terminated && !isWhole.test(text)) {
        file.warnings.push(`it is cut off at line ${line.number}`);
        return;
      }
      const entry = parse(text);
      if (entry) file.entries.push(entry);
    } catch (error) {
      if (!(error instanceof DamagedRecord)) throw error;
      throw new InputError(`line ${line.number} is damaged: ${error.message}`);
    }
  });
  splitter.push(bytes);
  splitter.end();
  if (file.entries.length === 0) throw new InputError('it holds no code biases of satellites');
  return file;
}

/** All zeros leave that end of the interval open. */
function sinexTime(text: string, open: number): GpsSeconds {
  const [year, day, second] = text.split(':').map(Number);
  return year === 0 && day === 0 ? open : dayOfYear(year, day) + second;
}

/** A line of the BIAS/SOLUTION block (SINEX BIAS 1.00, section 4.8). */
function sinexEntry(text: string): BiasEntry | null {
  const kind = text.slice(1, 5).trim();
  const satellite = text.slice(11, 14);
  const [first, second] = [text.slice(25, 29).trim(), text.slice(30, 34).trim()];
  if (text.startsWith('*') || !text.trim() || kind === 'ISB') return null;
  const values = SINEX_VALUES.exec(text.slice(34));
  if (!values || !['DSB', 'DCB', 'OSB'].includes(kind))
    throw new DamagedRecord('it is not a DSB or OSB entry');
  const isStation = text.slice(15, 24).trim() !== '';
  if (isStation || !isSystem(satellite[0]) || !/^.\d\d$/.test(satellite) || !first.startsWith('C'))
    return null;
  const [, from, until, unit, value] = values;
  if (unit !== 'ns') throw new DamagedRecord(`its unit is "${unit.slice(0, 30)}", not ns`);
  if (!/^C\d[A-Z]$/.test(first) || (kind !== 'OSB' && !/^C\d[A-Z]$/.test(second))) {
    throw new DamagedRecord('it does not name its signals');
  }
  return {
    satellite,
    first: first.slice(1),
    second: kind === 'OSB' ? null : second.slice(1),
    seconds: biasSeconds(value),
    from: sinexTime(from, -Infinity),
    until: sinexTime(until, Infinity),
  };
}

/** The satellites' code biases, differential (DSB) or observable-specific (OSB). */
export function parseBiasSinex(bytes: Uint8Array): BiasFile {
  let inSolution = false;
  const parse = (text: string): BiasEntry | null => {
    if (!/^[+-]BIAS\/SOLUTION/.test(text)) return inSolution ? sinexEntry(text) : null;
    inSolution = text.startsWith('+');
    return null;
  };
  const file = collectEntries(bytes, parse, /^[%-]/);
  if (inSolution && file.warnings.length === 0)
    file.warnings.push('it is cut off: its list of biases has no end');
  return file;
}

/** The month, or the 30 days, that a DCB file's title names. */
function dcbInterval(title: string): { from: GpsSeconds; until: GpsSeconds } | null {
  const monthly = /YEAR(?:-MONTH)? (\d+)(?:-|, MONTH )(\d+)/.exec(title);
  if (monthly) {
    const [year, month] = [Number(monthly[1]), Number(monthly[2])];
    const from = calendarToGps([year, month, 1, 0, 0, 0], 'gps');
    return { from, until: from + new Date(Date.UTC(year, month, 0)).getUTCDate() * DAY_SECONDS };
  }
  const ending = /ENDING D(?:AY)? *(\d+), *(\d+)/.exec(title);
  if (!ending) return null;
  const until = dayOfYear(Number(ending[2]), Number(ending[1]) + 1);
  return { from: until - 30 * DAY_SECONDS, until };
}

/** CODE's P1-P2, P1-C1 and P2-C2 files. A receiver's line starts with a bare system letter, and is passed over. */
export function parseCodeDcb(bytes: Uint8Array): BiasFile {
  let kind = '';
  let interval = { from: -Infinity, until: Infinity };
  const parse = (text: string): BiasEntry | null => {
    if (!/^[A-Z]\d\d /.test(text)) {
      kind = /P1-P2|P1-C1|P2-C2/.exec(text)?.[0] ?? kind;
      interval = dcbInterval(text) ?? interval;
      return null;
    }
    const [satellite, value = ''] = text.split(/ +/);
    const signals = DCB_SIGNALS[kind]?.[systemOf(satellite)];
    return signals
      ? { satellite, first: signals[0], second: signals[1], seconds: biasSeconds(value), ...interval }
      : null;
  };
  return collectEntries(bytes, parse, /\.\d+ +[\d.]+ *$|^ *$/);
}

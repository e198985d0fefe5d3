/** The published files that the model needs at run time, from text to numbers. */
import { InputError } from '../../input-error.js';
import { harmonicIndex } from '../../../shared/legendre.js';
import type { MonthlyMaps } from './f2-peak.js';
import { IGRF_DEGREE, IGRF_EPOCH_YEARS, type IgrfTable } from './magnetic-field.js';
import type { IndexTable } from './solar-activity.js';

export interface IriData {
  foF2: { ursi: MonthlyMaps; ccir: MonthlyMaps };
  m3000F2: MonthlyMaps;
  indices: IndexTable;
  igrf: IgrfTable;
}

const monthlyFiles = (stem: string): string[] =>
  Array.from({ length: 12 }, (_, month) => `${stem}${month + 11}.asc`);

export const INDEX_FILE = 'ig_rz.dat';
export const IGRF_FILE = 'igrf14coeffs.txt';
export const MAP_FILES = [...monthlyFiles('ccir'), ...monthlyFiles('ursi')];
export const IRI_FILES = [...MAP_FILES, INDEX_FILE, IGRF_FILE];

const FOF2_COEFFICIENTS = 2 * 76 * 13;
const M3000_COEFFICIENTS = 2 * 49 * 9;
/** Files issued since October 2016 hold the recalibrated sunspot number from January 2014 on. */
const RECALIBRATION = { firstIssue: 12 * 2016 + 9, firstMonth: 12 * 2014, toOldScale: 0.7 };

/** `textOf` gives the content of each of `IRI_FILES`. Throws an `InputError` that names a damaged one. */
export function parseIriData(textOf: (file: string) => string): IriData {
  const maps = (stem: string): MonthlyMaps => monthlyFiles(stem).map((file) => parseMap(file, textOf(file)));
  const ccir = maps('ccir');
  return {
    foF2: { ursi: maps('ursi'), ccir },
    m3000F2: ccir.map((month) => month.slice(FOF2_COEFFICIENTS)),
    indices: parseIndices(textOf(INDEX_FILE)),
    igrf: parseIgrf(textOf(IGRF_FILE)),
  };
}

function damaged(file: string, fault: string): InputError {
  return new InputError(`${file} is damaged: ${fault}`);
}

function toNumbers(file: string, words: string[]): number[] {
  const numbers = words.map(Number);
  if (!numbers.every(Number.isFinite)) throw damaged(file, 'it holds text where numbers belong');
  return numbers;
}

export function parseMap(file: string, text: string): number[] {
  const count = FOF2_COEFFICIENTS + (file.startsWith('ccir') ? M3000_COEFFICIENTS : 0);
  // A negative number touches the one before it, so the exponent marks each one's end.
  const numbers = toNumbers(file, text.match(/-?\d?\.\d+E[+-]\d\d/gi) ?? []);
  if (numbers.length !== count)
    throw damaged(file, `it holds ${numbers.length} coefficients instead of ${count}`);
  return numbers;
}

export function parseIndices(text: string): IndexTable {
  const numbers = toNumbers(INDEX_FILE, text.match(/[^\s,]+/g) ?? []);
  const [issueMonth, , issueYear, startMonth, startYear, endMonth, endYear, ...values] = numbers;
  const firstMonth = 12 * startYear + startMonth - 1;
  const lastMonth = 12 * endYear + endMonth - 1;
  const count = lastMonth - firstMonth + 3;
  const rzStart = count >= 3 && values.length > 2 * count ? secondListStart(text, values, count) : count;
  if (!(count >= 3 && rzStart >= count && values.length >= rzStart + count)) {
    throw damaged(INDEX_FILE, `its ${values.length} indices do not match the months that its header states`);
  }
  const isRecalibrated = (row: number): boolean =>
    12 * issueYear + issueMonth - 1 >= RECALIBRATION.firstIssue &&
    firstMonth - 1 + row >= RECALIBRATION.firstMonth;
  const rz12 = values
    .slice(rzStart, rzStart + count)
    .map((value, row) => (isRecalibrated(row) ? value * RECALIBRATION.toOldScale : value));
  return { firstMonth, lastMonth, ig12: values.slice(0, count), rz12 };
}

/**
 * Some issues run past the month that their header states, in either list or in both. A blank line parts the lists.
 * Failing that, the second begins at the steepest rise, since it starts at the record maximum of 1957.
 */
function secondListStart(text: string, values: number[], count: number): number {
  const lengths = text.split(/\n\s*\n/).map((block) => block.match(/[^\s,]+/g)?.length ?? 0);
  const lastLength = lengths.findLast((length) => length > 0) ?? 0;
  if (lastLength > count / 2 && lastLength < values.length) return values.length - lastLength;
  const rise = (index: number): number => values[index] - values[index - 1];
  let start = count;
  for (let index = count; index <= values.length - count; index++)
    if (rise(index) > rise(start)) start = index;
  return start;
}

export function parseIgrf(text: string): IgrfTable {
  const lines = text.split('\n').map((line) => line.trim().split(/\s+/));
  const years = toNumbers(IGRF_FILE, lines.find(([kind]) => kind === 'g/h')?.slice(3, -1) ?? []);
  if (years.length < 2) throw damaged(IGRF_FILE, 'it has no header with the years');
  const rows = new Map(lines.map((words) => [words.slice(0, 3).join(' '), words.slice(3)]));
  const zeros = (): number[] => new Array<number>(harmonicIndex(IGRF_DEGREE + 1, 0)).fill(0);
  const epochs = Array.from({ length: years.length + 1 }, () => ({ g: zeros(), h: zeros() }));

  for (let n = 1; n <= IGRF_DEGREE; n++) {
    for (let m = 0; m <= n; m++) {
      for (const kind of m === 0 ? (['g'] as const) : (['g', 'h'] as const)) {
        const row = toNumbers(IGRF_FILE, rows.get(`${kind} ${n} ${m}`) ?? []);
        if (row.length !== epochs.length)
          throw damaged(IGRF_FILE, `the row "${kind} ${n} ${m}" is missing or cut short`);
        // The last column is the yearly change, which becomes one more epoch.
        row[years.length] = row[years.length - 1] + IGRF_EPOCH_YEARS * row[years.length];
        row.forEach((value, epoch) => (epochs[epoch][kind][harmonicIndex(n, m)] = value));
      }
    }
  }
  return { firstYear: years[0], epochs };
}

/** The line that starts an epoch or an event (RINEX 2.11, table A2; RINEX 3.05, table A3). */
import type { CalendarTime } from '../calendar.js';
import { DamagedRecord, isDigit, POINT, type Line } from '../lines.js';

export const POWER_FAILURE = 1;
export const CYCLE_SLIP_REPORT = 6;

export interface EpochLine {
  /** Null for an event, whose lines are header lines. */
  time: CalendarTime | null;
  flag: number;
  /** Of satellites, or of an event's lines. */
  count: number;
  /** Where the count ends, and version 2's list of satellites starts. */
  endColumn: number;
}

const BY_WORDS =
  /^>? *(\d{1,4}) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d{0,2}\.\d+|\d\d?) +([0-6])(?: +(\d{1,3})|(\d{3}))(?![\d.])/;
const EVENT_BY_WORDS = /^(?:> *| {20,})([2-5]) +(\d{1,3}) *$/;
const RINEX2_BY_COLUMNS = /^( [ \d]\d){5}[ \d]{3}\.[ \d]{9}[ \d]{3}\d|^ {28}[2-5][ \d]{2}\d/;

const isEvent = (flag: number): boolean => flag > POWER_FAILURE && flag < CYCLE_SLIP_REPORT;

/** Version 2 has no mark for it. */
export function isRinex2EpochLine(line: Line): boolean {
  const text = line.text(0, 48);
  return RINEX2_BY_COLUMNS.test(text) || BY_WORDS.test(text);
}

/** Where the fields are off their columns, blanks part them. */
export function readEpochLine(line: Line, version: number): EpochLine {
  const shift = version < 3 ? 0 : 3;
  const isInColumns =
    line.at(shift + 18) === POINT && isDigit(line.at(shift + 28)) && isDigit(line.at(shift + 31));
  return (isInColumns ? null : byWords(line.text())) ?? byColumns(line, shift);
}

function byWords(text: string): EpochLine | null {
  const event = EVENT_BY_WORDS.exec(text);
  if (event) return { time: null, flag: Number(event[1]), count: Number(event[2]), endColumn: text.length };
  const words = BY_WORDS.exec(text);
  if (!words) return null;
  const flag = Number(words[7]);
  const time = isEvent(flag) ? null : (words.slice(1, 7).map(Number) as CalendarTime);
  return { time, flag, count: Number(words[8] ?? words[9]), endColumn: words[0].length };
}

function byColumns(line: Line, shift: number): EpochLine {
  const flag = line.field(shift + 26, 3) || 0;
  const count = line.field(shift + 29, 3);
  if (
    !Number.isInteger(count) ||
    count < 0 ||
    !Number.isInteger(flag) ||
    flag < 0 ||
    flag > CYCLE_SLIP_REPORT
  ) {
    throw new DamagedRecord('an epoch should start here');
  }
  const part = (index: number): number => line.field(shift + 3 * index, 3);
  const time: CalendarTime | null = isEvent(flag)
    ? null
    : [line.field(1, shift + 2), part(1), part(2), part(3), part(4), line.field(shift + 15, 11)];
  return { time, flag, count, endColumn: shift + 32 };
}

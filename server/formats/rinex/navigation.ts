import type { Ephemeris } from '../../gnss/ephemeris.js';
import { isSystem, satelliteId, systemOf, type SatelliteId } from '../../gnss/signals.js';
import type { GpsSeconds } from '../../gnss/time.js';
import { calendarToGps, type CalendarTime } from '../calendar.js';
import { BLANK, DamagedRecord, isDigit, MINUS, POINT, type Line } from '../lines.js';
import type { Emit, RinexBody } from './body.js';
import { glonassEphemeris, keplerEphemeris, type OrbitLines } from './ephemerides.js';
import type { FileKind } from './version-line.js';

const FIELD_WIDTH = 19;
const KEPLER_LINES = 8;
/** Version 3.05 adds a fifth, which tells nothing that we need. */
const GLONASS_LINES = 4;
/** The messages of RINEX 4 that earlier versions also hold. CNAV and its like have another orbit model. */
const USABLE_RECORD = /^> EPH [A-Z][ \d]\d (LNAV|FDMA|INAV|FNAV|D1|D2)\b/;
/** The satellite and the time, in the spelling of any version: writers mix them. */
const RECORD_START =
  /^([A-Z]?) ?(\d{1,3}) +(\d{1,4}) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d{0,2}\.\d|\d\d?\.?)/;
const USUAL_START = 'G00 0000 00 00 00 00 00';
const MAX_START_WIDTH = 40;
const NUMBER = /[+-]?\d?\.\d+[DE][+-]?\d+/gi;
/** Every GPS orbit has nearly this √a, in √m. The nearest of any other constellation is 130 away. */
const GPS_ROOT_OF_AXIS = { usual: 5153.6, tolerance: 60 };

/** Where a record's numbers stand. */
interface Columns {
  indent: number;
  width: number;
}

const endsAt = (line: Line, column: number): boolean => !line.isBlank(column - 1, 1) && line.isBlank(column);

/** From a record's second line. The others must agree, so that a lost digit still shows as damage. */
function columnsOf(line: Line, usualIndent: number): Columns {
  const usual = { indent: usualIndent, width: FIELD_WIDTH };
  if (endsAt(line, usualIndent + 4 * FIELD_WIDTH)) return usual;
  const ends = [...line.text().matchAll(NUMBER)].map((match) => match.index + match[0].length);
  const width = ends[1] - ends[0];
  return ends.length === 4 && ends[0] >= width ? { indent: ends[0] - width, width } : usual;
}

/** What stands before a record's numbers. */
interface RecordStart {
  letter: string;
  prn: number;
  time: CalendarTime;
  endColumn: number;
}

/** The usual spelling of version 3, `G07 2024 01 10 02 00 00`, which is much quicker to read. */
function startInColumns(line: Line): RecordStart | null {
  for (let column = 1; column < USUAL_START.length; column++) {
    const byte = line.at(column);
    if (USUAL_START[column] === ' ' ? byte !== BLANK : !isDigit(byte)) return null;
  }
  const part = (column: number): number => line.field(column, 2);
  const time: CalendarTime = [line.field(4, 4), part(9), part(12), part(15), part(18), part(21)];
  const endColumn = USUAL_START.length;
  const isUsual = !line.isBlank(0, 1) && !isDigit(line.at(0)) && line.at(endColumn) !== POINT;
  return isUsual ? { letter: line.letter(0), prn: part(1), time, endColumn } : null;
}

function startByWords(line: Line): RecordStart {
  const start = RECORD_START.exec(line.text(0, MAX_START_WIDTH));
  if (!start) throw new DamagedRecord('a satellite and a time should stand here');
  const [text, letter, prn, ...time] = start;
  return { letter, prn: Number(prn), time: time.map(Number) as CalendarTime, endColumn: text.length };
}

/** The three numbers that follow the time, which ends at `column`. */
function readClock(line: Line, column: number): number[] {
  if (endsAt(line, column + 3 * FIELD_WIDTH)) {
    const field = (index: number): number => line.field(column + index * FIELD_WIDTH, FIELD_WIDTH);
    return [field(0), field(1), field(2)];
  }
  const clock = (line.text(column).match(NUMBER) ?? []).map((value) => Number(value.replace(/D/i, 'e')));
  return clock.length === 3 && clock.every(Number.isFinite) ? clock : [NaN, NaN, NaN];
}

const continuesRecord = (line: Line): boolean =>
  line.isBlank(0, 3) || (line.isBlank(0, 2) && line.at(2) === MINUS);

/** The records of a navigation file of version 2, 3 or 4. */
export class NavigationBody implements RinexBody {
  readonly inEvent = false;
  /** Null between records and in one that is being skipped. */
  private record: { satellite: SatelliteId; clockTime: GpsSeconds; lines: OrbitLines } | null = null;
  /** Held until the next record starts, since a line too many would have shifted its values. */
  private finished: Ephemeris | null = null;
  private announcedAsUsable = false;
  private columns: Columns = { indent: 0, width: FIELD_WIDTH };
  private isLettered = false;
  private cut = false;

  /** `fileSystem` is for version 2, whose records give a bare satellite number. */
  constructor(
    private readonly version: number,
    private readonly fileSystem: FileKind['system'],
    private readonly emit: Emit,
  ) {}

  read(line: Line): void {
    line.checkLength();
    if (line.isBlank()) return;
    if (continuesRecord(line)) return this.continueRecord(line);
    this.release();
    if (this.record) {
      throw new DamagedRecord(`the ephemeris of ${this.record.satellite} before it is incomplete`);
    }
    if (!line.terminated) this.cut = true;
    else if (line.letter(0) === '>') this.announcedAsUsable = USABLE_RECORD.test(line.text());
    else if (this.version < 4 || this.announcedAsUsable) this.openRecord(line);
  }

  recover(line: Line): string {
    const ranIntoNext = this.record !== null && !continuesRecord(line);
    this.record = this.finished = null;
    try {
      if (ranIntoNext) this.read(line);
    } catch (error) {
      if (!(error instanceof DamagedRecord)) throw error;
    }
    return 'that ephemeris is left out';
  }

  end(): boolean {
    this.release();
    return !this.record && !this.cut;
  }

  private release(): void {
    if (this.finished) this.emit({ kind: 'ephemeris', ephemeris: this.finished });
    this.finished = null;
  }

  private openRecord(line: Line): void {
    const { letter, prn, time, endColumn } = startInColumns(line) ?? startByWords(line);
    const system = letter || this.fileSystem;
    if (system === 'S') return;
    // QZSS is also numbered by its PRN, from 193, or by that number's last two digits.
    const number = system === 'J' && prn > 92 ? (prn - 92) % 100 : prn;
    if (!isSystem(system) || number < 1 || number > 99) {
      throw new DamagedRecord(`"${letter}${prn}" is not a satellite`);
    }
    const scale = system === 'R' ? 'utc' : system === 'C' ? 'beidou' : 'gps';
    const clockTime = calendarToGps(time, scale);
    this.record = {
      satellite: satelliteId(system, number),
      clockTime,
      lines: [readClock(line, endColumn)],
    };
    this.isLettered = letter !== '';
  }

  private continueRecord(line: Line): void {
    const { record } = this;
    if (record?.lines.length === 1) this.columns = columnsOf(line, this.isLettered ? 4 : 3);
    const { indent, width } = this.columns;
    const cutFieldWidth = line.terminated ? 0 : (line.length - indent) % width;
    if (cutFieldWidth !== 0 && !line.isBlank(line.length - cutFieldWidth)) this.cut = true;
    if (this.finished?.kind === 'kepler') {
      throw new DamagedRecord(`the ephemeris of ${this.finished.satellite} has a line too many`);
    }
    if (!record || this.cut) return;
    const { satellite, clockTime, lines } = record;
    const isGlonass = systemOf(satellite) === 'R';
    const isLast = lines.length + 1 === (isGlonass ? GLONASS_LINES : KEPLER_LINES);
    if (isGlonass || !isLast) {
      if (!line.terminated && line.length < indent + 3 * width) return;
      const field = (index: number): number => line.field(indent + index * width, width);
      lines.push([field(0), field(1), field(2), field(3)]);
    }
    if (!isLast) return;
    this.record = null;
    const ephemeris = (isGlonass ? glonassEphemeris : keplerEphemeris)(satellite, clockTime, lines);
    if (!this.isLettered) checkBareNumber(ephemeris);
    this.finished = ephemeris;
  }
}

/** A bare number is taken for GPS where the header names no constellation, and must not displace a GPS orbit. */
function checkBareNumber(ephemeris: Ephemeris): void {
  if (ephemeris.kind !== 'kepler' || systemOf(ephemeris.satellite) !== 'G') return;
  if (Math.abs(ephemeris.sqrtSemiMajorAxis - GPS_ROOT_OF_AXIS.usual) > GPS_ROOT_OF_AXIS.tolerance) {
    throw new DamagedRecord(
      `the orbit of ${ephemeris.satellite} is not a GPS orbit (line 1 should name the constellation in column 41)`,
    );
  }
}

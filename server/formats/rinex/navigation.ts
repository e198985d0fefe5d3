import type { Ephemeris } from '../../gnss/ephemeris.js';
import { isSystem, satelliteId, systemOf, type SatelliteId, type System } from '../../gnss/signals.js';
import type { GpsSeconds } from '../../gnss/time.js';
import { calendarToGps } from '../calendar.js';
import { DamagedRecord, type Line } from '../lines.js';
import type { Emit, RinexBody } from './body.js';
import { glonassEphemeris, keplerEphemeris, type OrbitLines } from './ephemerides.js';

const FIELD_WIDTH = 19;
const KEPLER_LINES = 8;
/** Version 3.05 adds a fifth, which tells nothing that we need. */
const GLONASS_LINES = 4;
/** The messages of RINEX 4 that earlier versions also hold. CNAV and its like have another orbit model. */
const USABLE_RECORD = /^> EPH [A-Z][ \d]\d (LNAV|FDMA|INAV|FNAV|D1|D2)\b/;

/** The records of a navigation file of version 2, 3 or 4. */
export class NavigationBody implements RinexBody {
  readonly inEvent = false;
  /** Null between records and in one that is being skipped. */
  private record: { satellite: SatelliteId; clockTime: GpsSeconds; lines: OrbitLines } | null = null;
  /** Held until the next record starts, since a line too many would have shifted its values. */
  private finished: Ephemeris | null = null;
  private announcedAsUsable = false;
  private indent = 0;
  private cut = false;

  /** `fileSystem` is for version 2, whose records give a bare satellite number. */
  constructor(
    private readonly version: number,
    private readonly fileSystem: System,
    private readonly emit: Emit,
  ) {}

  read(line: Line): void {
    line.checkLength();
    if (line.isBlank()) return;
    if (line.isBlank(0, 3)) return this.continueRecord(line);
    this.release();
    if (this.record) {
      throw new DamagedRecord(`the ephemeris of ${this.record.satellite} before it is incomplete`);
    }
    if (!line.terminated) this.cut = true;
    else if (line.letter(0) === '>') this.announcedAsUsable = USABLE_RECORD.test(line.text());
    else if (this.version < 4 || this.announcedAsUsable) this.openRecord(line);
  }

  recover(line: Line): string {
    const ranIntoNext = this.record !== null && !line.isBlank(0, 3);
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
    const lettered = /[A-Z]/.test(line.letter(0));
    const system = lettered ? line.letter(0) : this.fileSystem;
    if (system === 'S') return;
    const shift = lettered ? 1 : 0;
    const number = line.field(shift, 2);
    if (!isSystem(system) || !Number.isInteger(number) || number < 1 || (this.version >= 3 && !lettered)) {
      throw new DamagedRecord(`"${line.text(0, 3)}" is not a satellite`);
    }
    const yearWidth = this.version < 3 ? 3 : 5;
    const monthColumn = shift + 2 + yearWidth;
    const part = (index: number, width = 3): number => line.field(monthColumn + 3 * index, width);
    const second = part(4, this.version < 3 ? 5 : 3);
    const scale = system === 'R' ? 'utc' : system === 'C' ? 'beidou' : 'gps';
    const clockTime = calendarToGps(
      [line.field(shift + 2, yearWidth), part(0), part(1), part(2), part(3), second],
      scale,
    );
    this.record = { satellite: satelliteId(system, number), clockTime, lines: [[]] };
    this.indent = 3 + shift;
  }

  private continueRecord(line: Line): void {
    const { record, indent } = this;
    const endsInsideField = !line.terminated && (line.length - indent) % FIELD_WIDTH !== 0;
    if (endsInsideField && !line.isBlank(line.length - ((line.length - indent) % FIELD_WIDTH)))
      this.cut = true;
    if (this.finished?.kind === 'kepler') {
      throw new DamagedRecord(`the ephemeris of ${this.finished.satellite} has a line too many`);
    }
    if (!record || this.cut) return;
    const { satellite, clockTime, lines } = record;
    const isGlonass = systemOf(satellite) === 'R';
    const isLast = lines.length + 1 === (isGlonass ? GLONASS_LINES : KEPLER_LINES);
    if (isGlonass || !isLast) {
      if (!line.terminated && line.length < indent + 3 * FIELD_WIDTH) return;
      const field = (index: number): number => line.field(indent + index * FIELD_WIDTH, FIELD_WIDTH);
      lines.push([field(0), field(1), field(2), field(3)]);
    }
    if (!isLast) return;
    this.record = null;
    this.finished = (isGlonass ? glonassEphemeris : keplerEphemeris)(satellite, clockTime, lines);
  }
}

import type { Epoch, SignalObservation } from '../../gnss/records.js';
import { carrierHz, satelliteId, SPEED_OF_LIGHT_M_S, type SatelliteId } from '../../gnss/signals.js';
import type { GpsSeconds } from '../../gnss/time.js';
import { calendarToGps } from '../calendar.js';
import { BLANK, DamagedRecord, isDigit, ZERO, type Line } from '../lines.js';
import type { Emit, RinexBody } from './body.js';
import { MAX_TYPES, type Layout, type ObservationHeader } from './observation-header.js';

export type GlonassChannelLookup = (satellite: SatelliteId, time: GpsSeconds) => number | null;

/** A satellite as an epoch names it. */
export interface Slot {
  layout: Layout;
  number: number;
}

export const UNKNOWN_CHANNEL_WARNING =
  'some GLONASS satellites give no TEC while their frequency channel is unknown; add GLONASS ephemerides with --nav';

const POWER_FAILURE = 1;
const CYCLE_SLIP_REPORT = 6;
/** RINEX 2 leaves the unit of signal strength to the receiver. A value above this shows that it is not dB-Hz. */
const MAX_CNR_DB_HZ = 70;

/** What plain and Hatanaka observation files share: epoch lines, events, and values becoming signals. */
export abstract class ObservationBody implements RinexBody {
  /** The current satellite's observations as stored, and their loss-of-lock characters. */
  protected readonly values = new Float64Array(MAX_TYPES);
  protected readonly indicators = new Uint8Array(MAX_TYPES);
  protected satellitesLeft = 0;
  /** Looking for an epoch to go on from, after damage. */
  protected lost = false;

  /** Held until the next epoch line shows that no line was lost or doubled. Null in a cycle-slip report. */
  private epoch: Epoch | null = null;
  private epochLineNumber = 0;
  private releasedTime: GpsSeconds = -Infinity;
  private powerFailed = false;
  private eventLinesLeft = 0;
  private cut = false;
  private strengthIsCnr = true;
  private warnedOfChannel = false;

  constructor(
    protected readonly header: ObservationHeader,
    private readonly emit: Emit,
    private readonly onDamage: (lineNumber: number, message: string) => void,
    private readonly lookUpChannel?: GlonassChannelLookup,
  ) {}

  protected abstract readEpochLine(line: Line): void;
  protected abstract readSatelliteLine(line: Line): void;
  /** Whether an epoch can be read from here without knowing what came before. */
  protected abstract startsEpoch(line: Line): boolean;
  /** Whether a last line with no line ending can be seen to be whole. */
  protected abstract isWhole(line: Line): boolean;
  protected abstract readonly lossFromDamage: string;

  get inEvent(): boolean {
    return this.eventLinesLeft > 0;
  }

  read(line: Line): void {
    if (this.lost && !this.startsEpoch(line)) return;
    this.lost = false;
    line.checkLength();
    if (this.inEvent) {
      if (this.startsEpoch(line) && line.isBlank(60) && this.header.version >= 3) {
        throw new DamagedRecord('the event before it has too few lines');
      }
      if (line.terminated) this.header.read(line.text());
      if (--this.eventLinesLeft === 0) this.header.apply();
    } else if (!line.terminated && !(this.satellitesLeft > 0 && this.isWhole(line))) {
      this.cut = !line.isBlank();
    } else if (this.satellitesLeft > 0) {
      this.readSatelliteLine(line);
    } else {
      this.readEpochLine(line);
    }
  }

  recover(line: Line): string {
    const wasInsideRecord = this.satellitesLeft > 0 || this.inEvent;
    if (this.satellitesLeft > 0 || !this.survivesDamageAfterIt(line)) this.epoch = null;
    this.releaseEpoch();
    this.satellitesLeft = this.eventLinesLeft = 0;
    this.header.apply();
    this.lost = true;
    if (wasInsideRecord) {
      // An epoch that is short of lines runs into the next one, which is sound.
      try {
        this.read(line);
      } catch (error) {
        if (!(error instanceof DamagedRecord)) throw error;
        this.lost = true;
      }
    }
    return this.lossFromDamage;
  }

  end(): boolean {
    if (this.satellitesLeft > 0) return false;
    this.releaseEpoch();
    return !this.cut && !this.inEvent;
  }

  /** Where lines do not name their satellite, a line too many or too few shows only at the next epoch line. */
  protected survivesDamageAfterIt(line: Line): boolean {
    return this.startsEpoch(line);
  }

  /** Reads an epoch line up to its count (RINEX 2.11, table A2; RINEX 3.05, table A3) and returns its flag. */
  protected openEpoch(line: Line): number {
    const isRinex2 = this.header.version < 3;
    const shift = isRinex2 ? 0 : 3;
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
    if (flag > POWER_FAILURE && flag < CYCLE_SLIP_REPORT) {
      this.releaseEpoch();
      this.eventLinesLeft = count;
      return flag;
    }
    const part = (index: number): number => line.field(shift + 3 * index, 3);
    const year = line.field(1, isRinex2 ? 2 : 5);
    const time = calendarToGps(
      [year, part(1), part(2), part(3), part(4), line.field(shift + 15, 11)],
      this.header.timeScale,
    );
    if (this.epoch && flag !== CYCLE_SLIP_REPORT && time > this.releasedTime && time < this.epoch.time)
      this.dropEpochOutOfOrder();
    this.releaseEpoch();
    this.epochLineNumber = line.number;
    // A cycle-slip report lists slips that were already repaired, in the form of observations.
    if (flag !== CYCLE_SLIP_REPORT) this.epoch = { time, satellites: [] };
    this.powerFailed = flag === POWER_FAILURE;
    this.satellitesLeft = count;
    return flag;
  }

  protected readSlot(line: Line, column: number): Slot {
    const layout = this.header.layout(line.letter(column));
    const tens = line.at(column + 1) === BLANK ? ZERO : line.at(column + 1);
    const units = line.at(column + 2);
    if (!layout || !isDigit(tens) || !isDigit(units)) {
      throw new DamagedRecord(`"${line.text(column, 3)}" is not a satellite whose types the header lists`);
    }
    return { layout, number: (tens - ZERO) * 10 + units - ZERO };
  }

  /** Turns `values` and `indicators` into the satellite's signals. */
  protected closeSatellite({ layout, number }: Slot): void {
    this.satellitesLeft--;
    const { epoch } = this;
    const { system } = layout;
    if (!epoch || !system || number === 0) return;
    const satellite = satelliteId(system, number);
    for (const other of epoch.satellites) if (other.satellite === satellite) return;

    const glonassChannel = system === 'R' ? this.channelOf(satellite, epoch.time) : null;
    const signals: SignalObservation[] = [];
    for (const columns of layout.signals) {
      const { code } = columns;
      const pseudorange = this.value(layout, columns.pseudorange);
      const cycles = this.value(layout, columns.phase);
      const hasPhase = !Number.isNaN(cycles);
      if (Number.isNaN(pseudorange) && !(hasPhase && columns.ownsPhase)) continue;
      if (signals.some((signal) => signal.code === code)) continue;
      const strength = this.value(layout, columns.strength);
      if (strength > MAX_CNR_DB_HZ && this.header.version < 3) this.strengthIsCnr = false;
      // Bit 2 tells of anti-spoofing or of the tracking mode, and is no loss of lock.
      const indicator =
        hasPhase && isDigit(this.indicators[columns.phase]) ? this.indicators[columns.phase] : 0;
      signals.push({
        code,
        pseudorange,
        phaseRange: (cycles * SPEED_OF_LIGHT_M_S) / carrierHz(system, code, glonassChannel),
        cnrDbHz: this.strengthIsCnr ? strength : NaN,
        lockSeconds: NaN,
        lossOfLock: this.powerFailed || (indicator & 1) !== 0,
        halfCycle: (indicator & 2) !== 0,
      });
    }
    if (signals.length > 0) epoch.satellites.push({ satellite, glonassChannel, signals });
  }

  /** A blank and a zero both mean "missing". */
  private value(layout: Layout, column: number): number {
    return column < 0 ? NaN : this.values[column] / layout.divisors[column] || NaN;
  }

  private channelOf(satellite: SatelliteId, time: GpsSeconds): number | null {
    const channel =
      this.header.glonassChannels.get(satellite) ?? this.lookUpChannel?.(satellite, time) ?? null;
    if (channel === null && !this.warnedOfChannel) {
      this.warnedOfChannel = true;
      this.emit({ kind: 'warning', message: UNKNOWN_CHANNEL_WARNING });
    }
    return channel;
  }

  /** One wrong digit in a date must not make all that follows look old. */
  private dropEpochOutOfOrder(): void {
    this.onDamage(
      this.epochLineNumber,
      'its time is later than that of the next epoch; that epoch is left out',
    );
    this.epoch = null;
  }

  private releaseEpoch(): void {
    if (!this.epoch) return;
    this.emit({ kind: 'epoch', epoch: this.epoch });
    this.releasedTime = this.epoch.time;
    this.epoch = null;
  }
}

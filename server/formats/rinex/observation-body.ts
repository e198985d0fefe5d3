import { takeSatellite } from '../../gnss/observation-pool.js';
import type { Epoch } from '../../gnss/records.js';
import {
  carrierHz,
  isSystem,
  satelliteId,
  SPEED_OF_LIGHT_M_S,
  type SatelliteId,
} from '../../gnss/signals.js';
import type { GpsSeconds } from '../../gnss/time.js';
import { calendarToGps } from '../calendar.js';
import { addSatellite, addSatellites } from '../join-epochs.js';
import { BLANK, DamagedRecord, isDigit, ZERO, type Line } from '../lines.js';
import type { Emit, RinexBody } from './body.js';
import { CYCLE_SLIP_REPORT, POWER_FAILURE, readEpochLine, type EpochLine } from './epoch-line.js';
import type { FaultLog } from './fault-log.js';
import { MAX_TYPES, type Layout, type ObservationHeader } from './observation-header.js';
import type { SignalColumns } from './signal-columns.js';

export type GlonassChannelLookup = (satellite: SatelliteId, time: GpsSeconds) => number | null;

/** A satellite as an epoch names it. */
export interface Slot {
  layout: Layout;
  number: number;
}

export const UNKNOWN_CHANNEL_WARNING =
  'some GLONASS satellites give no TEC while their frequency channel is unknown; add GLONASS ephemerides with --nav';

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
  protected cut = false;
  /** Held until the next epoch line shows that no line was lost or doubled. Null in a cycle-slip report. */
  protected epoch: Epoch | null = null;
  protected epochLineNumber = 0;

  /** The records before this one that have its time, as where each constellation has its own. */
  private sameTime: Epoch | null = null;
  /** The current satellite's signals that have values. */
  private readonly present: SignalColumns[] = [];
  private releasedTime: GpsSeconds = -Infinity;
  private powerFailed = false;
  private eventLinesLeft = 0;
  private strengthIsCnr = true;
  private warnedOfChannel = false;

  constructor(
    protected readonly header: ObservationHeader,
    private readonly emit: Emit,
    protected readonly faults: FaultLog,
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
      if (line.terminated) this.header.read(line.text(), line.number);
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
    if (this.satellitesLeft > 0) this.epoch = null;
    this.releaseEpoch();
    return this.satellitesLeft === 0 && !this.cut && !this.inEvent;
  }

  /** Where lines do not name their satellite, a line too many or too few shows only at the next epoch line. */
  protected survivesDamageAfterIt(line: Line): boolean {
    return this.startsEpoch(line);
  }

  protected openEpoch(line: Line): EpochLine {
    const epochLine = readEpochLine(line, this.header.version);
    const { flag, count } = epochLine;
    if (!epochLine.time) {
      this.releaseEpoch();
      this.eventLinesLeft = count;
      return epochLine;
    }
    const time = calendarToGps(epochLine.time, this.header.timeScale);
    // A cycle-slip report lists slips that were already repaired, in the form of observations.
    const isReport = flag === CYCLE_SLIP_REPORT;
    if (this.epoch && !isReport && time > this.releasedTime && time < this.epoch.time)
      this.dropEpochOutOfOrder();
    if (time === this.epoch?.time) this.sameTime = this.takeEpoch();
    else this.releaseEpoch();
    this.epochLineNumber = line.number;
    if (!isReport) this.epoch = { time, satellites: [] };
    this.powerFailed = flag === POWER_FAILURE;
    this.satellitesLeft = count;
    return epochLine;
  }

  /** A satellite that cannot be used gets a layout with no system, and a warning unless it is SBAS. */
  protected readSlot(line: Line, column: number, width = 3): Slot {
    const letter = line.letter(column);
    const layout = this.header.layout(letter);
    const [first, second] = [line.at(column + 1), line.at(column + 2)];
    const tens = first === BLANK || second === BLANK ? ZERO : first;
    const units = second === BLANK ? first : second;
    const number = isDigit(tens) && isDigit(units) && width === 3 ? (tens - ZERO) * 10 + units - ZERO : 0;
    if ((layout.system && number > 0) || letter === 'S') return { layout, number };
    const name = line.text(column, width);
    const [kind, fault] =
      number > 0 && isSystem(letter)
        ? [
            `undeclared ${letter}`,
            `the header lists no observation types for ${name}, so its constellation is left out`,
          ]
        : ['bad satellite', `"${name}" is not a satellite; it and any other such are left out`];
    this.faults.habit(kind, line.number, fault);
    return { layout: this.header.unusedLayout, number: 0 };
  }

  /** Turns `values` and `indicators` into the satellite's signals. */
  protected addSatellite({ layout, number }: Slot, line: Line): void {
    const { epoch } = this;
    const { system } = layout;
    if (!epoch || !system) return;
    const satellite = satelliteId(system, number);
    const glonassChannel = system === 'R' ? this.channelOf(satellite, epoch.time, layout) : null;
    const count = this.findSignals(layout);
    if (count === 0) return;
    const observation = takeSatellite(count);
    observation.satellite = satellite;
    observation.glonassChannel = glonassChannel;
    for (let index = 0; index < count; index++) {
      const columns = this.present[index];
      const signal = observation.signals[index];
      const cycles = this.value(layout, columns.phase);
      const strength = this.value(layout, columns.strength);
      if (strength > MAX_CNR_DB_HZ && this.header.version < 3) this.strengthIsCnr = false;
      // Bit 2 tells of anti-spoofing or of the tracking mode, and is no loss of lock.
      const indicator =
        !Number.isNaN(cycles) && isDigit(this.indicators[columns.phase]) ? this.indicators[columns.phase] : 0;
      signal.code = columns.code;
      signal.pseudorange = this.value(layout, columns.pseudorange);
      signal.phaseRange = (cycles * SPEED_OF_LIGHT_M_S) / carrierHz(system, columns.code, glonassChannel);
      signal.cnrDbHz = this.strengthIsCnr ? strength : NaN;
      signal.lockSeconds = NaN;
      signal.lossOfLock = this.powerFailed || (indicator & 1) !== 0;
      signal.halfCycle = (indicator & 2) !== 0;
    }
    if (!addSatellite(epoch, observation)) {
      this.faults.habit(
        'repeated satellite',
        line.number,
        `${satellite} comes twice in one epoch; such repeats are left out`,
      );
    }
  }

  /** Fills `present`, and gives their number. Where version 2 has two spellings of a signal, the first counts. */
  private findSignals(layout: Layout): number {
    const { present } = this;
    let count = 0;
    for (const columns of layout.signals) {
      const hasOwnPhase = columns.ownsPhase && !Number.isNaN(this.value(layout, columns.phase));
      if (!hasOwnPhase && Number.isNaN(this.value(layout, columns.pseudorange))) continue;
      let same = 0;
      while (same < count && present[same].code !== columns.code) same++;
      if (same === count) present[count++] = columns;
    }
    return count;
  }

  /** A blank and a zero both mean "missing". */
  private value(layout: Layout, column: number): number {
    return column < 0 ? NaN : this.values[column] / layout.divisors[column] || NaN;
  }

  private channelOf(satellite: SatelliteId, time: GpsSeconds, { signals }: Layout): number | null {
    const channel =
      this.header.glonassChannels.get(satellite) ?? this.lookUpChannel?.(satellite, time) ?? null;
    // With one frequency there would be no TEC either way.
    if (
      channel === null &&
      !this.warnedOfChannel &&
      signals.some(({ code }) => code[0] !== signals[0].code[0])
    ) {
      this.warnedOfChannel = true;
      this.emit({ kind: 'warning', message: UNKNOWN_CHANNEL_WARNING });
    }
    return channel;
  }

  /** One wrong digit in a date must not make all that follows look old. */
  private dropEpochOutOfOrder(): void {
    this.faults.damage(
      this.epochLineNumber,
      'its time is later than that of the next epoch; that epoch is left out',
    );
    this.epoch = null;
  }

  private takeEpoch(): Epoch | null {
    const { epoch, sameTime } = this;
    this.epoch = this.sameTime = null;
    if (epoch && sameTime && !addSatellites(sameTime, epoch.satellites)) {
      this.faults.habit(
        'repeated epoch',
        this.epochLineNumber,
        'this epoch repeats the one before it; such repeats are left out',
      );
    }
    return sameTime ?? epoch;
  }

  private releaseEpoch(): void {
    const epoch = this.takeEpoch();
    if (!epoch) return;
    this.emit({ kind: 'epoch', epoch });
    this.releasedTime = epoch.time;
  }
}

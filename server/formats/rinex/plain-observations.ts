import { DamagedRecord, type Line } from '../lines.js';
import { ObservationBody, type Slot } from './observation-body.js';

/** F14.3, then the loss-of-lock indicator and the signal strength digit. */
const VALUE_WIDTH = 14;
const OBSERVATION_WIDTH = 16;
const RINEX2_OBSERVATIONS_PER_LINE = 5;
const RINEX2_SATELLITES_PER_LINE = 12;
const RINEX2_EPOCH_LINE = /^( [ \d]\d){5}[ \d]{3}\.[ \d]{9}[ \d]{3}\d|^ {28}[2-5][ \d]{2}\d/;

abstract class PlainObservations extends ObservationBody {
  protected readonly lossFromDamage = 'reading goes on at the next whole epoch';
  /** The satellite that has been ending the epochs, and the longest line that it ended one with. */
  private lastEnding: (Slot & { length: number }) | null = null;

  protected readValues(line: Line, column: number, firstType: number, count: number): void {
    for (let type = firstType; type < firstType + count; type++, column += OBSERVATION_WIDTH) {
      this.values[type] = line.field(column, VALUE_WIDTH);
      this.indicators[type] = line.at(column + VALUE_WIDTH);
    }
  }

  protected closeSatelliteAt(line: Line, slot: Slot): void {
    this.closeSatellite(slot);
    if (this.satellitesLeft > 0) return;
    this.lastEnding = { ...slot, length: Math.max(line.length, this.usualLength(slot) ?? 0) };
  }

  /** Trailing blanks may be trimmed, so a short line is whole if its satellite never had a longer one. */
  protected endsEpoch(line: Line, slot: Slot, fullLength: number): boolean {
    return this.satellitesLeft === 1 && (line.length === this.usualLength(slot) || line.length >= fullLength);
  }

  private usualLength({ layout, number }: Slot): number | null {
    const last = this.lastEnding;
    return last?.layout === layout && last.number === number ? last.length : null;
  }
}

/** RINEX 3.05, table A3; version 4 is the same. */
export class Rinex3Observations extends PlainObservations {
  protected startsEpoch(line: Line): boolean {
    return line.letter(0) === '>';
  }

  protected override survivesDamageAfterIt(): boolean {
    return true;
  }

  protected isWhole(line: Line): boolean {
    if (line.length < 3) return false;
    const slot = this.readSlot(line, 0);
    return this.endsEpoch(line, slot, 3 + slot.layout.typeCount * OBSERVATION_WIDTH - 1);
  }

  protected readEpochLine(line: Line): void {
    if (this.startsEpoch(line)) this.openEpoch(line);
    else if (!line.isBlank()) throw new DamagedRecord('an epoch should start here');
  }

  protected readSatelliteLine(line: Line): void {
    if (line.isBlank()) return;
    if (this.startsEpoch(line)) throw new DamagedRecord('the epoch before it has too few satellites');
    const slot = this.readSlot(line, 0);
    this.readValues(line, 3, 0, slot.layout.typeCount);
    this.closeSatelliteAt(line, slot);
  }
}

/** RINEX 2.11, table A2: the epoch lists its satellites, and each then has a fixed number of lines. */
export class Rinex2Observations extends PlainObservations {
  private slots: Slot[] = [];
  private slotsToList = 0;
  private typesRead = 0;

  protected startsEpoch(line: Line): boolean {
    return RINEX2_EPOCH_LINE.test(line.text(0, 32));
  }

  protected isWhole(line: Line): boolean {
    if (this.slotsToList > 0) return false;
    const slot = this.currentSlot();
    const typesLeft = slot.layout.typeCount - this.typesRead;
    return (
      typesLeft <= RINEX2_OBSERVATIONS_PER_LINE &&
      this.endsEpoch(line, slot, typesLeft * OBSERVATION_WIDTH - 1)
    );
  }

  protected readEpochLine(line: Line): void {
    if (line.isBlank()) return;
    this.openEpoch(line);
    this.slots = [];
    this.slotsToList = this.satellitesLeft;
    this.typesRead = 0;
    this.listSlots(line);
  }

  protected readSatelliteLine(line: Line): void {
    if (this.slotsToList > 0) {
      if (!line.isBlank(0, 32)) throw new DamagedRecord('the list of satellites should go on here');
      return this.listSlots(line);
    }
    const slot = this.currentSlot();
    const count = Math.min(RINEX2_OBSERVATIONS_PER_LINE, slot.layout.typeCount - this.typesRead);
    this.readValues(line, 0, this.typesRead, count);
    this.typesRead += count;
    if (this.typesRead < slot.layout.typeCount) return;
    this.typesRead = 0;
    this.closeSatelliteAt(line, slot);
  }

  private currentSlot(): Slot {
    return this.slots[this.slots.length - this.satellitesLeft];
  }

  private listSlots(line: Line): void {
    for (
      let index = 0;
      index < RINEX2_SATELLITES_PER_LINE && this.slotsToList > 0;
      index++, this.slotsToList--
    ) {
      this.slots.push(this.readSlot(line, 32 + 3 * index));
    }
  }
}

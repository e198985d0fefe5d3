import { BLANK, DamagedRecord, isDigit, POINT, type Line } from '../lines.js';
import { isRinex2EpochLine } from './epoch-line.js';
import { ObservationBody, type Slot } from './observation-body.js';

/** F14.3, then the loss-of-lock indicator and the signal strength digit. */
const VALUE_WIDTH = 14;
const POINT_COLUMN = 10;
const OBSERVATION_WIDTH = 16;
/** Further off, a value could belong to the next field. */
const MAX_SHIFT = 7;
const OBSERVATION = /(-?\d{0,14}\.\d{3})(?:[ \d]\d?(?![\d.]))?/g;
const RINEX2_OBSERVATIONS_PER_LINE = 5;
const RINEX2_SATELLITES_PER_LINE = 12;
const RINEX2_LIST_COLUMN = 32;
/** The most that an epoch's count can say. */
const MAX_SATELLITES = 999;
const SATELLITE_NAME = /^[A-Z][ \d]\d/;
const MISCOUNT = 'miscounted epoch';

abstract class PlainObservations extends ObservationBody {
  protected readonly lossFromDamage = 'reading goes on at the next whole epoch';
  /** The satellite that has been ending the epochs, and the longest line that it ended one with. */
  private lastEnding: (Slot & { length: number }) | null = null;

  /** False, with a warning, if the line is damaged. */
  protected readValues(line: Line, column: number, firstType: number, count: number): boolean {
    try {
      let mayBeShifted = true;
      for (let index = 0, at = column; index < count; index++, at += OBSERVATION_WIDTH) {
        if (mayBeShifted && line.at(at + POINT_COLUMN) !== POINT && !line.isBlank(at, VALUE_WIDTH)) {
          if (this.readShiftedValues(line, column, firstType, count)) return true;
          mayBeShifted = false;
        }
        this.values[firstType + index] = line.field(at, VALUE_WIDTH);
        this.indicators[firstType + index] = line.at(at + VALUE_WIDTH);
      }
      return true;
    } catch (error) {
      if (!(error instanceof DamagedRecord) || this.startsEpoch(line)) throw error;
      this.faults.damage(line.number, `${error.message}; that satellite is left out of its epoch`);
      return false;
    }
  }

  protected noteMiscount(): void {
    this.faults.habit(
      MISCOUNT,
      this.epochLineNumber,
      'this epoch miscounts its satellites; those that are there are read, here and wherever that recurs',
    );
  }

  protected closeSatelliteAt(line: Line, slot: Slot, isSound: boolean): void {
    if (isSound) this.addSatellite(slot, line);
    if (--this.satellitesLeft > 0) return;
    this.lastEnding = { ...slot, length: Math.max(line.length, this.usualLength(slot) ?? 0) };
  }

  /** Trailing blanks may be trimmed, so a short line is whole if its satellite never had a longer one. */
  protected endsEpoch(line: Line, slot: Slot, fullLength: number): boolean {
    return this.satellitesLeft === 1 && (line.length === this.usualLength(slot) || line.length >= fullLength);
  }

  /**
   * The values must all be off by the same amount, or be pushed along by one that overflows its field.
   * Anything else may be a lost digit.
   */
  private readShiftedValues(line: Line, column: number, firstType: number, count: number): boolean {
    const text = line.text(column);
    if (text.replace(OBSERVATION, '').trim() !== '') return false;
    const found: { type: number; value: number; indicator: number }[] = [];
    let shift: number | undefined;
    for (const { index, 1: digits } of text.matchAll(OBSERVATION)) {
      const overflow = Math.max(0, digits.length - VALUE_WIDTH);
      const start = index + digits.length - overflow - VALUE_WIDTH;
      shift ??= start - OBSERVATION_WIDTH * Math.round(start / OBSERVATION_WIDTH);
      const type = (start - shift) / OBSERVATION_WIDTH;
      if (!Number.isInteger(type) || type < 0 || type >= count || Math.abs(shift) > MAX_SHIFT) return false;
      found.push({ type, value: Number(digits), indicator: line.at(column + index + digits.length) });
      shift += overflow;
    }
    this.values.fill(NaN, firstType, firstType + count);
    for (const { type, value, indicator } of found) {
      this.values[firstType + type] = value;
      this.indicators[firstType + type] = indicator;
    }
    this.faults.habit(
      'shifted values',
      line.number,
      'its values are off their columns; such lines are read by their decimal points',
    );
    return true;
  }

  private usualLength({ layout, number }: Slot): number | null {
    const last = this.lastEnding;
    return last?.layout === layout && last.number === number ? last.length : null;
  }
}

/** RINEX 3.05, table A3; version 4 is the same. Each line names its satellite, so the count is only a check. */
export class Rinex3Observations extends PlainObservations {
  /** How many satellites the epoch had when its count ran out, if more have come since. */
  private counted: number | null = null;

  override recover(line: Line): string {
    if (this.startsEpoch(line)) this.acceptUncounted();
    else if (this.counted !== null) this.epoch?.satellites.splice(this.counted);
    this.counted = null;
    return super.recover(line);
  }

  override end(): boolean {
    this.acceptUncounted();
    if (!this.cut && this.faults.has(MISCOUNT)) this.satellitesLeft = 0;
    return super.end();
  }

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
    if (this.startsEpoch(line)) {
      this.acceptUncounted();
      this.openEpoch(line);
    } else if (!line.isBlank()) this.readUncounted(line);
  }

  protected readSatelliteLine(line: Line): void {
    if (line.isBlank()) return;
    if (this.startsEpoch(line)) {
      this.noteMiscount();
      this.satellitesLeft = 0;
      return this.readEpochLine(line);
    }
    const slot = this.readSlot(line, 0, isDigit(line.at(3)) && line.at(4) === BLANK ? 4 : 3);
    const { system, typeCount } = slot.layout;
    this.closeSatelliteAt(line, slot, system !== null && this.readValues(line, 3, 0, typeCount));
  }

  /** A satellite that comes twice shows that the line of the next epoch was lost. */
  private readUncounted(line: Line): void {
    const { epoch } = this;
    const name = line.text(0, 3).replace(' ', '0');
    if (
      !epoch ||
      !SATELLITE_NAME.test(name) ||
      epoch.satellites.some(({ satellite }) => satellite === name)
    ) {
      throw new DamagedRecord('an epoch should start here');
    }
    this.counted ??= epoch.satellites.length;
    this.satellitesLeft = 1;
    this.readSatelliteLine(line);
  }

  private acceptUncounted(): void {
    if (this.counted !== null) this.noteMiscount();
    this.counted = null;
  }
}

/** RINEX 2.11, table A2: the epoch lists its satellites, and each then has a fixed number of lines. */
export class Rinex2Observations extends PlainObservations {
  private slots: Slot[] = [];
  private counted = 0;
  private listColumn = RINEX2_LIST_COLUMN;
  private listMayGoOn = false;
  private typesRead = 0;
  private isSound = true;

  protected startsEpoch(line: Line): boolean {
    return isRinex2EpochLine(line);
  }

  protected isWhole(line: Line): boolean {
    if (this.listMayGoOn) return false;
    const slot = this.currentSlot();
    const typesLeft = slot.layout.typeCount - this.typesRead;
    return (
      typesLeft <= RINEX2_OBSERVATIONS_PER_LINE &&
      this.endsEpoch(line, slot, typesLeft * OBSERVATION_WIDTH - 1)
    );
  }

  protected readEpochLine(line: Line): void {
    if (line.isBlank()) return;
    const { time, count, endColumn } = this.openEpoch(line);
    this.slots = [];
    this.counted = count;
    this.listColumn = /[A-Z]/.test(line.letter(endColumn + 1)) ? endColumn + 1 : endColumn;
    this.typesRead = 0;
    this.isSound = true;
    if (time) this.listSlots(line, this.listColumn);
  }

  protected readSatelliteLine(line: Line): void {
    if (this.listMayGoOn) {
      const column = this.columnOfMoreSlots(line);
      if (column !== null) return this.listSlots(line, column);
      this.endList();
    }
    const slot = this.currentSlot();
    const count = Math.min(RINEX2_OBSERVATIONS_PER_LINE, slot.layout.typeCount - this.typesRead);
    if (!this.readValues(line, 0, this.typesRead, count)) this.isSound = false;
    this.typesRead += count;
    if (this.typesRead < slot.layout.typeCount) return;
    this.closeSatelliteAt(line, slot, this.isSound);
    this.typesRead = 0;
    this.isSound = true;
  }

  private currentSlot(): Slot {
    return this.slots[this.slots.length - this.satellitesLeft];
  }

  /** Null for a line of observations, which has no letter, and a point in each value. */
  private columnOfMoreSlots(line: Line): number | null {
    if (!line.isBlank(0, Math.min(this.listColumn, RINEX2_LIST_COLUMN)) || line.isBlank()) return null;
    const text = line.text();
    if (text.includes('.')) return null;
    const first = text.search(/\S/);
    return isDigit(line.at(first)) ? RINEX2_LIST_COLUMN : first;
  }

  /** The list decides, but beyond the count only a name with its letter is taken for a satellite. */
  private listSlots(line: Line, column: number): void {
    let listed = 0;
    for (; listed < RINEX2_SATELLITES_PER_LINE && !line.isBlank(column, 3); listed++, column += 3) {
      if (this.slots.length >= this.counted && !SATELLITE_NAME.test(line.text(column, 3))) break;
      this.slots.push(this.readSlot(line, column));
    }
    this.satellitesLeft = this.slots.length;
    this.listMayGoOn = listed === RINEX2_SATELLITES_PER_LINE && this.slots.length < MAX_SATELLITES;
    if (!this.listMayGoOn) this.endList();
  }

  private endList(): void {
    this.listMayGoOn = false;
    if (this.slots.length !== this.counted) this.noteMiscount();
  }
}

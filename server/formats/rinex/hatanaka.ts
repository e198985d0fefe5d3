/**
 * Compact RINEX 1.0 and 3.0 (Hatanaka 2008). Text is sent as its change from the previous epoch, and each
 * observation as an integer difference of some order. The numbers are rebuilt directly, with no RINEX between.
 */
import { BLANK, DamagedRecord, isDigit, Line, MAX_LINE_BYTES, MINUS, ZERO } from '../lines.js';
import { POWER_FAILURE } from './epoch-line.js';
import { ObservationBody, type Slot } from './observation-body.js';

const AMPERSAND = 0x26;
const MAX_ORDER = 9;
const TERMS = MAX_ORDER + 1;
const NO_ARC = -1;
/** A difference of F14.3 values has no more digits than this. */
const MAX_DIGITS = 16;
const CLOCK_LINE = /^(\d&)?-?\d* *$/;

/** One satellite's observations, each as its value and its differences at the previous epoch. */
class Arcs {
  readonly terms: Float64Array;
  readonly orders: Int8Array;
  readonly maxOrders: Int8Array;
  /** Two characters for each type: loss of lock, and signal strength. */
  readonly flags: Uint8Array;
  /** A damaged line has ended the arcs, so differences mean nothing until each starts again. */
  isBroken = false;

  constructor(readonly slot: Slot) {
    const { typeCount } = slot.layout;
    this.terms = new Float64Array(typeCount * TERMS);
    this.orders = new Int8Array(typeCount).fill(NO_ARC);
    this.maxOrders = new Int8Array(typeCount);
    this.flags = new Uint8Array(typeCount * 2).fill(BLANK);
  }

  start(type: number, maxOrder: number, value: number): number {
    this.orders[type] = 0;
    this.maxOrders[type] = maxOrder;
    return (this.terms[type * TERMS] = value);
  }

  break(): void {
    this.isBroken = true;
    this.orders.fill(NO_ARC);
    this.flags.fill(BLANK);
  }

  /** The order of the differences grows by one each epoch, up to the arc's own. */
  advance(type: number, difference: number): number {
    const { terms, orders } = this;
    if (orders[type] === NO_ARC && this.isBroken) return NaN;
    if (orders[type] === NO_ARC) throw new DamagedRecord('it continues an observation that never started');
    if (orders[type] < this.maxOrders[type]) orders[type]++;
    const first = type * TERMS;
    let term = first + orders[type];
    terms[term] = difference;
    for (; term > first; term--) terms[term - 1] += terms[term];
    return terms[first];
  }
}

/** A blank keeps the old character, and `&` makes it a blank. */
function patchText(text: Uint8Array, line: Line, column: number): void {
  const count = Math.min(line.length - column, text.length);
  for (let index = 0; index < count; index++) {
    const byte = line.bytes[line.start + column + index];
    if (byte !== BLANK) text[index] = byte === AMPERSAND ? BLANK : byte;
  }
}

export class HatanakaObservations extends ObservationBody {
  protected readonly lossFromDamage =
    'Hatanaka compression builds each epoch on the last, so all is lost until it starts afresh, if it does';
  private readonly epochLine = Object.assign(new Line(), { bytes: new Uint8Array(MAX_LINE_BYTES) });
  /** The satellites of the latest epoch, in order. Any other starts afresh. */
  private satellites: Arcs[] = [];
  private expectsClock = false;
  private verbatim = false;
  private hasDamagedLine = false;

  protected startsEpoch(line: Line): boolean {
    return line.letter(0) === (this.header.version < 3 ? '&' : '>');
  }

  protected isWhole(): boolean {
    return false;
  }

  protected readEpochLine(line: Line): void {
    const { epochLine } = this;
    if (this.expectsClock && !this.startsEpoch(line)) return this.readClockLine(line);
    if (this.startsEpoch(line)) {
      epochLine.bytes.fill(BLANK);
      epochLine.length = 0;
      this.satellites = [];
    } else if (line.letter(0) === '&' || line.isBlank()) {
      // Version 3 reserves lines that start with & for extensions.
      return;
    } else if (line.at(0) !== BLANK || this.verbatim) {
      throw new DamagedRecord('an epoch should start here');
    }
    patchText(epochLine.bytes, line, 0);
    epochLine.length = Math.max(epochLine.length, line.length);
    epochLine.number = line.number;
    // Events and cycle-slip reports are copied in uncompressed.
    this.verbatim = this.openEpoch(epochLine).flag > POWER_FAILURE;
    this.hasDamagedLine = false;
    this.expectsClock = !this.verbatim;
    if (!this.verbatim) this.listSatellites();
  }

  protected readSatelliteLine(line: Line): void {
    if (this.verbatim) this.satellitesLeft--;
    else if (this.expectsClock) this.readClockLine(line);
    else this.readSatellite(line, this.satellites[this.satellites.length - this.satellitesLeft]);
  }

  /** One damaged line costs its satellite. A second in the epoch shows that the lines are out of step. */
  private readSatellite(line: Line, arcs: Arcs): void {
    try {
      if (arcs.slot.layout.system) this.readDifferences(line, arcs);
    } catch (error) {
      if (!(error instanceof DamagedRecord) || this.hasDamagedLine || this.startsEpoch(line)) throw error;
      this.hasDamagedLine = true;
      arcs.break();
      this.faults.damage(line.number, `${error.message}; that satellite is left out until it starts afresh`);
    }
    this.satellitesLeft--;
  }

  /** The receiver's clock offset is the same on all frequencies, and so of no use for TEC. */
  private readClockLine(line: Line): void {
    this.expectsClock = false;
    if (line.length > 0 && !CLOCK_LINE.test(line.text()))
      throw new DamagedRecord('a clock offset should stand here');
  }

  private listSatellites(): void {
    const previous = this.satellites;
    const firstColumn = this.header.version < 3 ? 32 : 41;
    this.satellites = [];
    for (let index = 0; index < this.satellitesLeft; index++) {
      const column = firstColumn + 3 * index;
      if (this.epochLine.isBlank(column, 3)) throw new DamagedRecord('it lists too few satellites');
      const slot = this.readSlot(this.epochLine, column);
      const matches = (arcs?: Arcs): boolean =>
        arcs?.slot.number === slot.number && arcs.slot.layout === slot.layout;
      this.satellites.push(
        matches(previous[index]) ? previous[index] : (previous.find(matches) ?? new Arcs(slot)),
      );
    }
  }

  /** One field for each type, parted by single blanks and empty where missing; then the flags. */
  private readDifferences(line: Line, arcs: Arcs): void {
    const { bytes } = line;
    const { typeCount } = arcs.slot.layout;
    const end = line.start + line.length;
    let at = line.start;
    for (let type = 0; type < typeCount; type++, at++) {
      if (at >= end || bytes[at] === BLANK) {
        arcs.orders[type] = NO_ARC;
        this.values[type] = NaN;
        continue;
      }
      const starts = at + 1 < end && bytes[at + 1] === AMPERSAND && isDigit(bytes[at]);
      const maxOrder = bytes[at] - ZERO;
      if (starts) at += 2;
      const negative = bytes[at] === MINUS;
      if (negative) at++;
      const first = at;
      let number = 0;
      for (; at < end && isDigit(bytes[at]); at++) number = number * 10 + (bytes[at] - ZERO);
      if (at === first || at - first > MAX_DIGITS || (at < end && bytes[at] !== BLANK)) {
        throw new DamagedRecord(`observation ${type + 1} is not a valid number`);
      }
      if (negative) number = -number;
      this.values[type] = (starts ? arcs.start(type, maxOrder, number) : arcs.advance(type, number)) / 1000;
    }
    patchText(arcs.flags, line, at - line.start);
    const clearsMissing = this.header.version < 3;
    for (let type = 0; type < typeCount; type++) {
      // Version 1 forgets the flags of a missing observation without saying so.
      if (clearsMissing && arcs.orders[type] === NO_ARC) arcs.flags[2 * type] = BLANK;
      this.indicators[type] = arcs.flags[2 * type];
    }
    this.addSatellite(arcs.slot, line);
  }
}

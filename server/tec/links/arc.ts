import { clamp } from '../../../shared/math.js';
import type { Meters, Tecu } from '../../../shared/units.js';
import { SPEED_OF_LIGHT_M_S } from '../../gnss/signals.js';
import type { GpsSeconds } from '../../gnss/time.js';
import type { Packer, Unpacker } from '../packing.js';
import { Roti } from './roti.js';

/** Below the 0.51 TECU of one cycle on both L1 and L2, which is the smallest common slip. */
const MIN_SLIP: Tecu = 0.35;
const MIN_FLAGGED_SLIP: Tecu = 0.2;
const SLIP_SIGMAS = 5;
/** Roughness is the RMS prediction error per √s. A new arc starts wide and narrows. */
const INITIAL_ROUGHNESS = 0.1;
const ROUGHNESS_SECONDS = 150;
/** That of the steepest plasma bubbles. */
const MAX_ROUGHNESS = 0.7;
const RATE_SECONDS = 15;
/** A phase that runs away faster, however smoothly, is a receiver's fault. */
const MAX_TECU_PER_SECOND = 1;
const WIDE_LANE_SIGMAS = 4;
const MIN_WIDE_LANE_JUMP: Meters = 0.5;
const INITIAL_WIDE_LANE_SIGMA: Meters = 0.4;
const WIDE_LANE_SAMPLES = 20;
const MILLISECOND: Meters = SPEED_OF_LIGHT_M_S / 1000;

/** The unbroken run of one link's carrier phase, and the tests that end it. */
export class Arc {
  /** Changes whenever the phase's constant does. */
  id = 0;
  previousId = 0;
  time: GpsSeconds = NaN;
  phase: Tecu = NaN;
  /** How far the phase stepped when this arc began; NaN if the arc before it says nothing about this one. */
  step: Tecu = NaN;
  /** The uncertainty of `step`. */
  stepSigma: Tecu = NaN;
  readonly roti = new Roti();
  private ratePerSecond = 0;
  private roughnessSquared = INITIAL_ROUGHNESS ** 2;
  private wideLane: Meters = NaN;
  private wideLaneVariance = INITIAL_WIDE_LANE_SIGMA ** 2;
  private wideLaneCount = 0;
  private level: Tecu = NaN;
  private levelWeight = 0;

  /** The phase levelled to the arc's mean code. */
  get levelled(): Tecu {
    return this.phase + this.level;
  }

  /** The phase against its prediction. */
  surprise(time: GpsSeconds, phase: Tecu): Tecu {
    return phase - this.phase - this.ratePerSecond * (time - this.time);
  }

  /** The largest surprise that this link's recent behaviour explains. */
  tolerance(time: GpsSeconds): Tecu {
    return Math.max(MIN_SLIP, SLIP_SIGMAS * Math.sqrt(this.roughnessSquared * (time - this.time)));
  }

  /** Begins an arc that owes nothing to the one before. */
  start(id: number, time: GpsSeconds, phase: Tecu, wideLane: Meters): void {
    this.ratePerSecond = 0;
    this.roughnessSquared = INITIAL_ROUGHNESS ** 2;
    this.step = NaN;
    this.begin(id, time, phase, wideLane);
  }

  /**
   * Takes the next phase, and begins arc `nextId` if it slipped. `shared` is the part of the surprise that
   * the other satellites show too: that is the ionosphere, and its size differs from link to link.
   */
  advance(
    nextId: number,
    time: GpsSeconds,
    phase: Tecu,
    wideLane: Meters,
    lostLock: boolean,
    shared: Tecu,
  ): void {
    const seconds = time - this.time;
    const surprise = this.surprise(time, phase);
    const tolerance = this.tolerance(time);
    const isOwn =
      Math.abs(surprise) > tolerance && Math.abs(surprise - shared) > tolerance + Math.abs(shared);
    const wideLaneStep = this.wideLaneStep(wideLane);
    const wideLaneLimit = Math.max(MIN_WIDE_LANE_JUMP, WIDE_LANE_SIGMAS * Math.sqrt(this.wideLaneVariance));
    // With a smooth phase, a wide-lane jump is a bad pseudorange or a slip that leaves TEC alone.
    const isWideLaneOut = Math.abs(wideLaneStep) > wideLaneLimit;
    // Some receivers flag every weak epoch, so a flag alone, with both combinations steady, is not believed.
    const isProven = lostLock
      ? isWideLaneOut || Math.abs(surprise) > MIN_FLAGGED_SLIP
      : isWideLaneOut && Math.abs(surprise) > 2 * MIN_SLIP;

    if (!isProven) {
      const counted = clamp(surprise, tolerance);
      const share = seconds / (seconds + ROUGHNESS_SECONDS);
      this.roughnessSquared += share * ((counted * counted) / seconds - this.roughnessSquared);
      this.roughnessSquared = Math.min(this.roughnessSquared, MAX_ROUGHNESS ** 2);
    }
    if (isProven || isOwn) {
      this.step = surprise - shared;
      this.stepSigma = isProven ? tolerance : Math.abs(surprise);
      // Were it the rate that changed, the old one would make every later epoch a slip.
      this.addToRate(clamp(surprise, tolerance) / (seconds + ROUGHNESS_SECONDS));
      return this.begin(nextId, time, phase, wideLane);
    }
    this.addToRate(surprise / (seconds + RATE_SECONDS));
    this.followWideLane(wideLane, clamp(wideLaneStep, wideLaneLimit));
    this.roti.add(time, phase - this.phase, seconds);
    this.time = time;
    this.phase = phase;
  }

  addCode(code: Tecu, weight: number): void {
    const offset = code - this.phase;
    this.level = this.levelWeight === 0 ? offset : this.level;
    this.levelWeight += weight;
    this.level += ((offset - this.level) * weight) / this.levelWeight;
  }

  pack(packer: Packer): void {
    packer.numbers(this.id, this.time, this.phase, this.ratePerSecond, this.roughnessSquared);
    packer.numbers(this.wideLane, this.wideLaneVariance, this.wideLaneCount, this.level, this.levelWeight);
    this.roti.pack(packer);
  }

  unpack(unpacker: Unpacker): void {
    this.id = unpacker.number();
    this.time = unpacker.number();
    this.phase = unpacker.number();
    this.ratePerSecond = unpacker.number();
    this.roughnessSquared = unpacker.number();
    this.wideLane = unpacker.number();
    this.wideLaneVariance = unpacker.number();
    this.wideLaneCount = unpacker.number();
    this.level = unpacker.number();
    this.levelWeight = unpacker.number();
    this.roti.unpack(unpacker);
  }

  private begin(id: number, time: GpsSeconds, phase: Tecu, wideLane: Meters): void {
    this.previousId = this.id;
    this.id = id;
    this.time = time;
    this.phase = phase;
    this.wideLane = wideLane;
    this.wideLaneCount = Number.isNaN(wideLane) ? 0 : 1;
    this.level = NaN;
    this.levelWeight = 0;
    this.roti.add(time, 0, 0);
  }

  private addToRate(change: number): void {
    this.ratePerSecond = clamp(this.ratePerSecond + change, MAX_TECU_PER_SECOND);
  }

  /** A receiver's clock jump moves code or phase alone by whole milliseconds, and is no slip. */
  private wideLaneStep(wideLane: Meters): Meters {
    const step = wideLane - this.wideLane;
    return Math.abs(step) < MILLISECOND / 2 ? step : step - MILLISECOND * Math.round(step / MILLISECOND);
  }

  private followWideLane(wideLane: Meters, step: Meters): void {
    if (Number.isNaN(wideLane)) return;
    if (this.wideLaneCount++ === 0) {
      this.wideLane = wideLane;
      return;
    }
    this.wideLane += step / Math.min(this.wideLaneCount, WIDE_LANE_SAMPLES);
    this.wideLaneVariance += (step * step - this.wideLaneVariance) / WIDE_LANE_SAMPLES;
  }
}

import type { Tecu } from '../../../shared/units.js';
import { DAY_SECONDS, type GpsSeconds } from '../../gnss/time.js';
import type { KalmanFilter } from './kalman.js';
import { type LocalSky, TERM, TERM_COUNT } from './local-sky.js';
import type { Packer, Unpacker } from '../packing.js';

const HOUR_SECONDS = 3600;
/** Variations are in proportion to the shell's VTEC plus this. */
const SCALE_FLOOR: Tecu = 7;
/** As a share of that scale, per √h. */
const OVERHEAD_WALK = 0.14;
/** Unwatched, the VTEC may run on at this rate for some hours. */
const GAP_TECU_PER_HOUR = 10;
const MAX_GAP_HOURS = 5;
/**
 * Each term's usual size as a share of the scale, at mid-latitudes and under the anomaly. A bias looks like
 * curvature in all directions; the two can be told apart because little of the real one runs east to west.
 */
const STRUCTURE = [
  { term: TERM.east, temperate: 0.07, tropical: 0.07 },
  { term: TERM.north, temperate: 0.16, tropical: 0.27 },
  { term: TERM.eastEast, temperate: 0.008, tropical: 0.008 },
  { term: TERM.eastNorth, temperate: 0.05, tropical: 0.08 },
  { term: TERM.northNorth, temperate: 0.06, tropical: 0.13 },
  { term: TERM.crests, temperate: 0.2, tropical: 0.2 },
] as const;
const STRUCTURE_SECONDS = 2 * HOUR_SECONDS;
/** Over the magnetic equator, at moderate solar activity. */
const PLASMASPHERE: Tecu = 5.5;
/** One station can barely see it. Given more freedom, it takes up the shell's errors instead. */
const PLASMASPHERE_SIGMA: Tecu = 0.6;
const PLASMASPHERE_SECONDS = 8 * HOUR_SECONDS;
/** In TECU hours: until the station has seen this much, activity counts as moderate. */
const ACTIVITY_INERTIA = 10;
/** Even a polar night leaves this much in the shell. */
const MIN_OVERHEAD: Tecu = 1;
const MIN_OVERHEAD_SIGMA: Tecu = 2;
/** What no length of calibration removes: the thin shell's error, and structure that the terms lack. */
const MODEL_ERROR = { floor: 0.9, share: 0.04, tropicalShare: 0.025 } as const;

/** The electrons around one station, as the first states of a filter: a thin shell under a plasmasphere. */
export class IonosphereModel {
  /** By how much the links last stood above the model. A flare makes it large, and the model must follow. */
  lag: Tecu = 0;
  /** The last day's VTEC over the typical one, which stands in for a solar index. */
  private activity = 1;
  private activityWeight = 0;

  constructor(
    private readonly filter: KalmanFilter,
    public sky: LocalSky,
  ) {}

  get vtec(): Tecu {
    const { values } = this.filter;
    return values[TERM.overhead] + this.sky.plasmasphereOverhead * values[TERM.plasmasphere];
  }

  /** What the ionosphere's variations are in proportion to. */
  get scale(): Tecu {
    return Math.max(0, this.filter.values[TERM.overhead]) + SCALE_FLOOR;
  }

  /** The filter's own uncertainty, which falls as the biases become known. */
  get formalSigma(): Tecu {
    return Math.sqrt(
      this.filter.varianceOfSum(TERM.overhead, TERM.plasmasphere, this.sky.plasmasphereOverhead),
    );
  }

  get modelError(): Tecu {
    const share = MODEL_ERROR.share + MODEL_ERROR.tropicalShare * this.sky.tropical;
    return MODEL_ERROR.floor + share * Math.abs(this.vtec);
  }

  /** Adds the model's states to an empty filter. */
  start(time: GpsSeconds): void {
    const { filter } = this;
    for (let term = 0; term < TERM_COUNT; term++) filter.add(0, 0);
    const typical = this.sky.typicalVtec(time);
    filter.values[TERM.overhead] = typical;
    filter.addNoise(TERM.overhead, typical ** 2);
    this.relax(Infinity);
  }

  /** Carries the model over the `seconds` up to `time`. */
  advance(time: GpsSeconds, seconds: number): void {
    const { filter } = this;
    const hours = Math.min(seconds / HOUR_SECONDS, MAX_GAP_HOURS);
    this.keepPositive();
    if (hours < 1) this.followActivity(time, seconds);
    // The pattern stays with the Sun, so what lies to the east comes overhead.
    filter.addMultiple(TERM.overhead, TERM.east, this.sky.sunSpeed * Math.min(seconds, HOUR_SECONDS / 2));
    const walk = (OVERHEAD_WALK * this.scale) ** 2 * hours + (GAP_TECU_PER_HOUR * hours) ** 2;
    filter.addNoise(TERM.overhead, walk + this.lag ** 2 * Math.min(1, seconds / 120));
    this.relax(seconds);
  }

  pack(packer: Packer): void {
    packer.numbers(this.lag, this.activity, this.activityWeight);
  }

  unpack(unpacker: Unpacker): void {
    this.lag = unpacker.number();
    this.activity = unpacker.number();
    this.activityWeight = unpacker.number();
  }

  /** The plasmasphere doubles over a solar cycle in which the ionosphere grows fourfold. */
  private get expectedPlasmasphere(): Tecu {
    return PLASMASPHERE * Math.sqrt(this.activity);
  }

  private relax(seconds: number): void {
    const { filter, scale } = this;
    const kept = Math.exp(-seconds / STRUCTURE_SECONDS);
    for (const { term, temperate, tropical } of STRUCTURE) {
      filter.relax(term, kept, (scale * (temperate + (tropical - temperate) * this.sky.tropical)) ** 2);
    }
    const plasmasphereKept = Math.exp(-seconds / PLASMASPHERE_SECONDS);
    filter.relax(TERM.plasmasphere, plasmasphereKept, PLASMASPHERE_SIGMA ** 2);
    filter.values[TERM.plasmasphere] += (1 - plasmasphereKept) * this.expectedPlasmasphere;
  }

  private followActivity(time: GpsSeconds, seconds: number): void {
    const typical = this.sky.typicalVtec(time);
    const weight = (typical * seconds) / HOUR_SECONDS;
    const before = this.expectedPlasmasphere;
    this.activityWeight = this.activityWeight * Math.exp(-seconds / DAY_SECONDS) + weight;
    const gain = weight / (this.activityWeight + ACTIVITY_INERTIA);
    this.activity += gain * (Math.max(0, this.vtec) / typical - this.activity);
    this.filter.values[TERM.plasmasphere] += this.expectedPlasmasphere - before;
  }

  /** Too few electrons mean that a bias is wrong. This pulls on the biases, and clamps no value. */
  private keepPositive(): void {
    const { filter } = this;
    if (filter.values[TERM.overhead] >= MIN_OVERHEAD) return;
    filter.begin();
    filter.term(TERM.overhead, 1);
    filter.pull(MIN_OVERHEAD - filter.predicted, filter.predictVariance() + MIN_OVERHEAD_SIGMA ** 2);
  }
}

import { clamp } from '../../../shared/math.js';
import { RADIANS_PER_DEGREE, type Tecu } from '../../../shared/units.js';
import type { GpsSeconds } from '../../gnss/time.js';
import type { BiasEstimate } from './bias-memory.js';
import type { IonosphereModel } from './ionosphere-model.js';
import type { KalmanFilter } from './kalman.js';
import { TERM, TERM_COUNT } from './local-sky.js';
import type { Packer, Unpacker } from '../packing.js';
import type { ReceiverBias } from './receiver-bias.js';
import type { BiasPrior } from './bias-prior.js';
import { nextTurn } from '../schedule.js';
import type { SignalPair } from '../links/signal-pair.js';
import type { Track } from '../links/satellite-track.js';

export const STATES_PER_LINK = 3;
const UPDATE_SECONDS = 120;
const AIM_SECONDS = 30;
const UNKNOWN_SIGMA: Tecu = 1000;
/** Structure that the model lacks, overhead, as shares of its scale: a part that lasts, and one that does not. */
const LASTING_SHARE = 0.06;
const LASTING_SECONDS = 2700;
const PASSING_SHARE = 0.015;
/** Of two minutes' mean code overhead, in metres: 4 TECU on GPS L1/L2. */
const CODE_SIGMA_M = 0.42;
const HUBER_SIGMAS = 2.5;
const REJECT_SIGMAS = 4;
const MAX_REJECTIONS = 5;
/** A drift of the code beyond this, in metres, or beyond its σ, speaks for a jump in a bias. */
const MIN_JUMP_M = 0.6;
const DRIFT_GAIN = 0.4;

/** One link's states in the filter, and its two measurements. */
export class LinkStates {
  seen: GpsSeconds = NaN;
  /** +1 or −1 while the code keeps to one side of what the filter expects, else 0. */
  straying = 0;
  /** How many code measurements in a row were too far out to use. */
  rejections = 0;
  sinElevation = NaN;
  /** The pair last followed, which is one track's own object; undefined before that and after leaving. */
  pair: SignalPair | null | undefined;
  /** Kept between aims, since reading the covariance at every epoch is slow with many stations in memory. */
  private knownWeight = NaN;
  private satelliteState = 0;
  /** Phase STEC minus true STEC. */
  private arcState = 0;
  private structureState = 0;
  private arcId = 0;
  private updated: GpsSeconds = -Infinity;
  private due: GpsSeconds = -Infinity;
  private offsetSum: Tecu = 0;
  private offsetCount = 0;
  private drift: Tecu = 0;
  private readonly row = new Float64Array(TERM_COUNT);
  private aimDue: GpsSeconds = -Infinity;
  /** The user's mapping factor when `row` was filled. Its growth since then stands in for the row's. */
  private aimedMapping = NaN;

  constructor(
    private readonly filter: KalmanFilter,
    private readonly model: IonosphereModel,
    private readonly receiver: ReceiverBias,
    readonly signals: string,
    readonly prior: BiasPrior,
  ) {}

  /** A link that is high in the sky, with a well-known constant, says the most about the VTEC overhead. */
  get weight(): number {
    if (Number.isNaN(this.knownWeight)) {
      this.knownWeight = this.sinElevation ** 4 / (1 + this.filter.variance(this.arcState));
    }
    return this.knownWeight;
  }

  stec(track: Track): Tecu {
    return track.phase - this.filter.values[this.arcState];
  }

  /** By how much this link stands above the model now, in the vertical. */
  excess(track: Track): Tecu {
    const { row } = this;
    const { values } = this.filter;
    let modelled = 0;
    for (let term = 0; term < TERM_COUNT; term++) modelled += row[term] * values[term];
    return ((this.stec(track) * this.aimedMapping) / track.geometry.mapping - modelled) / row[TERM.overhead];
  }

  enter(track: Track, { bias, variance }: BiasEstimate): void {
    this.satelliteState = this.filter.add(bias, variance);
    this.arcState = this.filter.add(track.phase, UNKNOWN_SIGMA ** 2);
    this.structureState = this.filter.add(0, (LASTING_SHARE * this.model.scale) ** 2, 'fleeting');
    this.arcId = track.arc.id;
  }

  /** Gives what the pass showed of the satellite's bias. */
  leave(): BiasEstimate {
    const { filter, satelliteState } = this;
    const estimate = { bias: filter.values[satelliteState], variance: filter.variance(satelliteState) };
    for (const state of [satelliteState, this.arcState, this.structureState]) filter.remove(state);
    this.pair = undefined;
    return estimate;
  }

  /** Takes this epoch's readings. True if it was this link's turn to update the filter. */
  follow(track: Track, time: GpsSeconds): boolean {
    this.seen = time;
    this.pair = track.pair;
    if (this.arcId !== track.arc.id) this.changeArc(track);
    if (!Number.isNaN(track.code)) {
      this.offsetSum += track.code - track.phase;
      this.offsetCount++;
    }
    if (time >= this.aimDue || time >= this.due) this.aim(track, time);
    if (time < this.due) return false;
    if (this.rejections >= MAX_REJECTIONS) this.distrust(track);
    const seconds = Math.max(time - this.updated, 1);
    this.measurePhase(track, seconds);
    if (this.offsetCount > 0) this.measureCode(track, seconds);
    this.updated = time;
    this.due = nextTurn(time, UPDATE_SECONDS, track.turn);
    return true;
  }

  clearSuspicion(): void {
    this.rejections = this.drift = this.straying = 0;
  }

  pack(packer: Packer): void {
    packer.numbers(this.satelliteState, this.arcState, this.structureState, this.arcId, this.seen);
    packer.numbers(this.updated, this.due, this.offsetSum, this.offsetCount, this.drift);
  }

  unpack(unpacker: Unpacker): void {
    const lastState = this.filter.values.length - 1;
    this.satelliteState = unpacker.count(lastState);
    this.arcState = unpacker.count(lastState);
    this.structureState = unpacker.count(lastState);
    this.arcId = unpacker.number();
    this.seen = unpacker.number();
    this.updated = unpacker.number();
    this.due = unpacker.number();
    this.offsetSum = unpacker.number();
    this.offsetCount = unpacker.number();
    this.drift = unpacker.number();
  }

  /** Carries the arc's constant over a slip of roughly known size, or else starts it afresh. */
  private changeArc(track: Track): void {
    const { arc } = track;
    if (arc.previousId === this.arcId && !Number.isNaN(arc.step)) {
      this.filter.values[this.arcState] += arc.step;
      this.filter.addNoise(this.arcState, arc.stepSigma ** 2);
    } else {
      this.forgetArc(track);
    }
    this.arcId = arc.id;
    this.knownWeight = NaN;
    this.offsetSum = this.offsetCount = 0;
  }

  private forgetArc({ phase }: Track): void {
    this.filter.relax(this.arcState, 0, UNKNOWN_SIGMA ** 2);
    this.filter.values[this.arcState] = phase;
    this.due = this.updated = -Infinity;
  }

  /** A missed slip or a wrong satellite bias: both are given up, and the other links level this one. */
  private distrust(track: Track): void {
    this.forgetArc(track);
    this.filter.addNoise(this.satelliteState, UNKNOWN_SIGMA ** 2);
    this.clearSuspicion();
  }

  private aim({ geometry, turn }: Track, time: GpsSeconds): void {
    this.model.sky.project(geometry.elevation, geometry.azimuth, this.row);
    this.sinElevation = Math.sin(geometry.elevation * RADIANS_PER_DEGREE);
    this.knownWeight = NaN;
    this.aimedMapping = geometry.mapping;
    this.aimDue = nextTurn(time, AIM_SECONDS, turn * (UPDATE_SECONDS / AIM_SECONDS));
  }

  /** phase STEC = the model + this link's own structure + the arc's constant */
  private measurePhase({ phase }: Track, seconds: number): void {
    const { filter, row } = this;
    const { scale } = this.model;
    // A low ray is longer, and also passes farther from where the model is good.
    const reach = row[TERM.overhead] ** 1.5;
    filter.relax(this.structureState, Math.exp(-seconds / LASTING_SECONDS), (LASTING_SHARE * scale) ** 2);
    filter.begin();
    for (let term = 0; term < TERM_COUNT; term++) filter.term(term, row[term]);
    filter.term(this.structureState, reach);
    filter.term(this.arcState, 1);
    const noise = (PASSING_SHARE * scale * reach) ** 2 / shareOfUpdate(seconds);
    this.correct(phase - filter.predicted, filter.predictVariance() + noise);
  }

  /** mean(code − phase) = the receiver's bias + the satellite's − the arc's constant */
  private measureCode({ pair }: Track, seconds: number): void {
    const { filter, receiver } = this;
    const tecuPerMeter = pair?.tecuPerMeter ?? NaN;
    filter.begin();
    filter.term(receiver.state, 1);
    filter.term(this.satelliteState, 1);
    filter.term(this.arcState, -1);
    const innovation = this.offsetSum / this.offsetCount - filter.predicted;
    const sigma = ((CODE_SIGMA_M * tecuPerMeter) / this.sinElevation) * Math.sqrt(receiver.noiseRatio);
    const noise = (sigma * sigma * (this.offsetCount === 1 ? 2 : 1)) / shareOfUpdate(seconds);
    const variance = filter.predictVariance() + noise;
    this.offsetSum = this.offsetCount = 0;

    const limit = REJECT_SIGMAS * Math.sqrt(variance);
    this.rejections = Math.abs(innovation) > limit ? this.rejections + 1 : 0;
    if (this.rejections === 0) this.correct(innovation, variance);
    // Until the link is levelled, its innovations say nothing about noise or jumps.
    if (this.rejections === 0 && variance > 2 * noise) return;
    receiver.learnNoise((innovation - this.drift) ** 2 / variance);
    this.drift += DRIFT_GAIN * shareOfUpdate(seconds) * (clamp(innovation, 2 * limit) - this.drift);
    this.straying =
      Math.abs(this.drift) > Math.max(MIN_JUMP_M * tecuPerMeter, sigma) ? Math.sign(this.drift) : 0;
  }

  /** Huber's weighting: an innovation that is far out pulls no harder than one at the limit. */
  private correct(innovation: Tecu, variance: number): void {
    const sigmas = Math.abs(innovation) / Math.sqrt(variance);
    this.filter.correct(innovation, variance * Math.max(1, sigmas / HUBER_SIGMAS));
  }
}

/** An update that comes early brings less that is new. */
function shareOfUpdate(seconds: number): number {
  return Math.min(1, seconds / UPDATE_SECONDS);
}

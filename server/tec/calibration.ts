import type { CalibrationSummary } from '../../shared/station.js';
import { type Position, RADIANS_PER_DEGREE, type Tecu } from '../../shared/units.js';
import type { SatelliteId } from '../gnss/signals.js';
import { DAY_SECONDS, type GpsSeconds } from '../gnss/time.js';
import { BiasMemory } from './bias-memory.js';
import { CalibratedLink } from './calibrated-link.js';
import { IonosphereModel, MODEL_STATES } from './ionosphere-model.js';
import { KalmanFilter } from './kalman.js';
import type { Packer, Unpacker } from './packing.js';
import type { BiasPrior } from './satellite-bias.js';
import { nextTurn } from './schedule.js';
import type { SignalPair } from './signal-pair.js';
import { clamp } from './numbers.js';
import { median } from '../../shared/statistics.js';
import type { Track } from './track.js';
import { T } from './tuning.js';

/** Links and groups beyond these stay outside the filter, and are levelled to their code. */
const MAX_LINKS = 56;
const MAX_GROUPS = 24;
const CAPACITY = MODEL_STATES + MAX_GROUPS + 2 * MAX_LINKS;
const UPDATE_SECONDS = 120;
const STEP_SECONDS = 30;
const LEAVE_SECONDS = 300;
const RECEIVER_SIGMA: Tecu = 200;
const NEW_ARC_SIGMA: Tecu = 1000;
const REJECT_SIGMAS = 5;
const MAX_REJECTIONS = 5;
const MIN_JUMP: Tecu = 8;
const MIN_JUMP_LINKS = 3;
const L1_L2_TECU_PER_METER = 9.52;

export type PriorSource = (satellite: SatelliteId, pair: SignalPair, time: GpsSeconds) => BiasPrior;

/** The causal filter that tells the ionosphere from the biases of receiver, satellites and arcs. */
export class Calibration {
  /** NaN until the first link with an orbit. */
  since: GpsSeconds = NaN;
  /** Set once the measurements contradict the calibration, which must then be replaced. */
  fault: string | null = null;
  readonly filter = new KalmanFilter(CAPACITY);
  readonly model = new IonosphereModel(this.filter);
  private readonly links = new Map<SatelliteId, CalibratedLink>();
  private readonly receiverStates = new Map<string, number>();
  private readonly memory = new BiasMemory();
  private time: GpsSeconds = NaN;

  constructor(private readonly priorOf: PriorSource) {}

  /** Gives each track's place in the filter, or null for one that has none at this epoch. */
  update(time: GpsSeconds, tracks: Track[], position: Position): (CalibratedLink | null)[] {
    this.model.locate(position);
    if (Math.abs(time - this.time) >= STEP_SECONDS) this.advance(time, position);
    return tracks.map((track) => {
      if (!(track.geometry.elevation >= T.mask) || Number.isNaN(track.phase)) return null;
      if (Number.isNaN(this.since)) {
        this.since = this.time = time;
        this.model.start(time, position);
      }
      return this.follow(track, time);
    });
  }

  /** The receiver's and the satellite's bias together, for a link outside the filter. */
  codeBias(satellite: SatelliteId, prior: BiasPrior, time: GpsSeconds): Tecu {
    const state = this.receiverStates.get(prior.group);
    return (
      (state === undefined ? 0 : this.filter.values[state]) + this.memory.recall(satellite, prior, time).bias
    );
  }

  receiverBiases(): CalibrationSummary['receiver_biases'] {
    return [...this.receiverStates].map(([group, state]) => ({
      group,
      bias: this.filter.values[state],
      sigma: Math.sqrt(this.filter.variance(state)),
    }));
  }

  pack(packer: Packer): void {
    packer.numbers(this.since, this.time, this.receiverStates.size);
    for (const [group, state] of this.receiverStates) {
      packer.text(group);
      packer.numbers(state);
    }
    packer.numbers(this.links.size);
    for (const [satellite, link] of this.links) {
      packer.text(satellite);
      link.pack(packer);
    }
    this.filter.pack(packer);
    this.memory.pack(packer);
  }

  unpack(unpacker: Unpacker): void {
    this.since = unpacker.number();
    this.time = unpacker.number();
    for (let count = unpacker.count(MAX_GROUPS); count > 0; count--) {
      this.receiverStates.set(unpacker.text(), unpacker.count(CAPACITY - 1));
    }
    for (let count = unpacker.count(MAX_LINKS); count > 0; count--) {
      this.links.set(unpacker.text(), CalibratedLink.unpack(unpacker, CAPACITY - 1));
    }
    this.filter.unpack(unpacker);
    this.memory.unpack(unpacker);
  }

  private advance(time: GpsSeconds, position: Position): void {
    const seconds = Math.abs(time - this.time);
    this.time = time;
    for (const [satellite, link] of this.links) {
      if (Math.abs(time - link.seen) > LEAVE_SECONDS) this.leave(satellite, link);
    }
    this.model.advance(seconds, position);
    // A receiver's bias follows its temperature through the day, and wanders far more slowly than that.
    const hours = (Math.min(seconds, DAY_SECONDS) + seconds / 10) / 3600;
    for (const state of this.receiverStates.values()) this.filter.addNoise(state, T.bWalk ** 2 * hours);
  }

  private follow(track: Track, time: GpsSeconds): CalibratedLink | null {
    let link = this.links.get(track.satellite) ?? null;
    if (link && (link.signals !== track.pair?.label || link.rejections >= MAX_REJECTIONS)) {
      this.leave(track.satellite, link);
      link = null;
    }
    link ??= this.enter(track, time);
    if (!link) return null;
    link.seen = time;
    if (link.arcId !== track.arc.id) this.bridge(link, track, time);
    if (!Number.isNaN(track.code)) {
      link.offsetSum += track.code - track.phase;
      link.offsetCount++;
    }
    if (time >= link.rowDue || time >= link.due) this.aim(link, track, time);
    if (time >= link.due) {
      const share = Math.min(1, Math.max(time - link.updated, 1) / UPDATE_SECONDS);
      this.measurePhase(link, track, share);
      if (link.offsetCount > 0) this.measureCode(link, track, share);
      link.updated = time;
      link.due = nextTurn(time, UPDATE_SECONDS, track.turn);
    }
    return link;
  }

  private enter(track: Track, time: GpsSeconds): CalibratedLink | null {
    const { satellite, pair } = track;
    if (!pair || Number.isNaN(track.code) || this.links.size >= MAX_LINKS) return null;
    const link = new CalibratedLink(pair.label, this.priorOf(satellite, pair, time));
    const { bias, variance } = this.memory.recall(satellite, link.prior, time);
    let receiverState = this.receiverStates.get(link.prior.group);
    if (receiverState === undefined) {
      if (this.receiverStates.size >= MAX_GROUPS) return null;
      receiverState = this.filter.add(0, RECEIVER_SIGMA ** 2);
      this.receiverStates.set(link.prior.group, receiverState);
    }
    link.receiverState = receiverState;
    link.satelliteState = this.filter.add(bias, variance);
    link.arcState = this.filter.add(track.phase, NEW_ARC_SIGMA ** 2);
    link.arcId = track.arc.id;
    this.links.set(satellite, link);
    return link;
  }

  private leave(satellite: SatelliteId, link: CalibratedLink): void {
    const { filter } = this;
    const variance = link.rejections >= MAX_REJECTIONS ? 1e4 : filter.variance(link.satelliteState);
    this.memory.remember(
      satellite,
      link.prior,
      { bias: filter.values[link.satelliteState], variance },
      link.seen,
    );
    filter.remove(link.satelliteState);
    filter.remove(link.arcState);
    this.links.delete(satellite);
  }

  /** Carries the arc's constant over a slip of roughly known size, or else starts it afresh. */
  private bridge(link: CalibratedLink, { arc, phase }: Track, time: GpsSeconds): void {
    const { filter } = this;
    if (arc.previousId === link.arcId && !Number.isNaN(arc.step)) {
      filter.values[link.arcState] += arc.step;
      filter.addNoise(link.arcState, arc.stepSigma ** 2);
    } else {
      filter.remove(link.arcState);
      link.arcState = filter.add(phase, NEW_ARC_SIGMA ** 2);
      link.due = time;
      link.updated = -Infinity;
    }
    link.arcId = arc.id;
    link.offsetSum = link.offsetCount = 0;
  }

  private aim(link: CalibratedLink, { geometry, turn }: Track, time: GpsSeconds): void {
    link.slant = this.model.project(geometry.elevation, geometry.azimuth, link.row);
    link.sinElevation = Math.sin(geometry.elevation * RADIANS_PER_DEGREE);
    link.rowDue = nextTurn(time, STEP_SECONDS, turn * (UPDATE_SECONDS / STEP_SECONDS));
    link.aimedMapping = geometry.mapping;
  }

  /** phase STEC = model + the arc's constant */
  private measurePhase(link: CalibratedLink, track: Track, share: number): void {
    const { filter } = this;
    filter.begin();
    for (let state = 0; state < MODEL_STATES; state++) filter.term(state, link.row[state]);
    filter.term(link.arcState, 1);
    const sigma =
      (T.ph0 + T.ph1 * this.model.scale + T.rotiK * (track.arc.roti.value || 0)) * link.slant ** T.phPow;
    this.correct(track.phase - filter.predicted, filter.predictedVariance() + (sigma * sigma) / share);
  }

  /** mean(code − phase) = the receiver's bias + the satellite's − the arc's constant */
  private measureCode(link: CalibratedLink, track: Track, share: number): void {
    const { filter } = this;
    filter.begin();
    filter.term(link.receiverState, 1);
    filter.term(link.satelliteState, 1);
    filter.term(link.arcState, -1);
    const innovation = link.offsetSum / link.offsetCount - filter.predicted;
    const noise = (track.pair?.tecuPerMeter ?? NaN) / L1_L2_TECU_PER_METER;
    const sigma = (T.code * noise) / link.sinElevation;
    const variance =
      filter.predictedVariance() + ((sigma * sigma) / share) * (link.offsetCount === 1 ? 2 : 1);
    link.offsetSum = link.offsetCount = 0;
    const limit = REJECT_SIGMAS * Math.sqrt(variance);
    link.rejections = Math.abs(innovation) > limit ? link.rejections + 1 : 0;
    if (link.rejections === 0) this.correct(innovation, variance);
    if (filter.variance(link.receiverState) > MIN_JUMP ** 2 && link.rejections === 0) return;
    link.drift += 0.4 * share * (clamp(innovation, 4 * limit) - link.drift);
    if (Math.abs(link.drift) > MIN_JUMP * noise) this.checkForJump(link.prior.group, MIN_JUMP * noise);
  }

  /** Huber's weighting: an innovation that is far out pulls no harder than one at the limit. */
  private correct(innovation: Tecu, variance: number): void {
    const sigmas = Math.abs(innovation) / Math.sqrt(variance);
    this.filter.correct(innovation, variance * Math.max(1, sigmas / T.huber));
  }

  /** One satellite's code can go astray by itself; when most of a group's go one way, it is the receiver. */
  private checkForJump(group: string, limit: Tecu): void {
    const drifts = [...this.links.values()]
      .filter(({ prior }) => prior.group === group)
      .map(({ drift }) => drift);
    const direction = Math.sign(median(drifts));
    const agreeing = drifts.filter((drift) => drift * direction > limit).length;
    if (agreeing >= MIN_JUMP_LINKS && agreeing > drifts.length / 2) {
      this.fault = `the receiver’s bias for ${group} jumped`;
    }
  }
}

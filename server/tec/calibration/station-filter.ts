import type { CalibrationSummary } from '../../../shared/station.js';
import type { Degrees, Position, Tecu } from '../../../shared/units.js';
import type { SatelliteId } from '../../gnss/signals.js';
import type { GpsSeconds } from '../../gnss/time.js';
import { BiasMemory } from './bias-memory.js';
import { LinkStates, STATES_PER_LINK } from './link-states.js';
import { IonosphereModel } from './ionosphere-model.js';
import { KalmanFilter } from './kalman.js';
import { LocalSky, TERM_COUNT } from './local-sky.js';
import { damagedState, type Packer, type Unpacker } from '../packing.js';
import { ReceiverBias } from './receiver-bias.js';
import type { BiasPrior, PriorSource } from './bias-prior.js';
import type { Track } from '../links/satellite-track.js';

/** The filter uses links down to here, whatever the user's mask: low ones tell bias from ionosphere best. */
export const CALIBRATION_MASK: Degrees = 10;
/** Links and groups beyond these stay outside the filter, and are levelled to their code. */
const MAX_LINKS = 56;
const MAX_GROUPS = 32;
const CAPACITY = TERM_COUNT + MAX_GROUPS + STATES_PER_LINK * MAX_LINKS;
const STEP_SECONDS = 30;
const LEAVE_SECONDS = 300;
const MIN_JUMP_LINKS = 3;
/** Multipath can make fewer links stray together, so their group alone is levelled again by the others. */
const MIN_MAJOR_LINKS = 5;
const ODDS_SIGMAS = 3;
/** For the model's error, which the biases' σ leaves out. */
const ODDS_MARGIN: Tecu = 4;

export type ReceiverBiases = CalibrationSummary['receiver_biases'];

/** The causal filter that tells the ionosphere from the biases of the receiver, the satellites and the arcs. */
export class StationFilter {
  readonly model: IonosphereModel;
  /** Set once a group's measurements contradict the calibration, which must then be replaced. */
  jumpedGroup: string | null = null;
  private readonly filter = new KalmanFilter(CAPACITY);
  private readonly links = new Map<SatelliteId, LinkStates>();
  private readonly receivers = new Map<string, ReceiverBias>();
  private readonly places: (LinkStates | null)[] = [];
  private readonly memory = new BiasMemory();
  private time: GpsSeconds;

  constructor(
    readonly since: GpsSeconds,
    position: Position,
    private readonly priorOf: PriorSource,
  ) {
    this.time = since;
    this.model = new IonosphereModel(this.filter, new LocalSky(position));
    this.model.start(since);
  }

  static canUse({ geometry, phase }: Track): boolean {
    return geometry.elevation >= CALIBRATION_MASK && !Number.isNaN(phase);
  }

  /** Gives each track's place in the filter, or null for one that has none. The next call reuses the list. */
  update(time: GpsSeconds, tracks: Track[], position: Position): (LinkStates | null)[] {
    if (position !== this.model.sky.position) this.model.sky = new LocalSky(position);
    if (Math.abs(time - this.time) >= STEP_SECONDS) this.advance(time);
    const { places } = this;
    for (let index = 0; index < tracks.length; index++) {
      const track = tracks[index];
      const before = index < places.length ? places[index] : null;
      places[index] = StationFilter.canUse(track) ? this.follow(track, time, before) : null;
    }
    return places;
  }

  /** The receiver's and the satellite's bias together, for a link outside the filter; NaN if the first is unknown. */
  codeBias(satellite: SatelliteId, prior: BiasPrior, time: GpsSeconds): Tecu {
    return (this.receivers.get(prior.group)?.bias ?? NaN) + this.memory.recall(satellite, prior, time).bias;
  }

  /** A group whose bias is not where an independent calibration put it. */
  groupAtOddsWith(others: ReceiverBiases): string | null {
    for (const { group, bias, sigma } of others) {
      const own = this.receivers.get(group);
      if (own && Math.abs(own.bias - bias) > ODDS_MARGIN + ODDS_SIGMAS * Math.hypot(own.sigma, sigma))
        return group;
    }
    return null;
  }

  receiverBiases(): ReceiverBiases {
    return [...this.receivers].map(([group, { bias, sigma }]) => ({ group, bias, sigma }));
  }

  pack(packer: Packer): void {
    const { lat, lon, height } = this.model.sky.position;
    packer.numbers(this.since, lat, lon, height, this.time, this.receivers.size);
    for (const [group, { state, noiseRatio }] of this.receivers) {
      packer.texts(group);
      packer.numbers(state, noiseRatio);
    }
    packer.numbers(this.links.size);
    for (const [satellite, link] of this.links) {
      packer.texts(satellite, link.signals, link.prior.group);
      packer.numbers(link.prior.bias, link.prior.sigma);
      link.pack(packer);
    }
    for (const part of [this.filter, this.model, this.memory]) part.pack(packer);
  }

  static unpack(unpacker: Unpacker, priorOf: PriorSource): StationFilter {
    const since = unpacker.number();
    const position = { lat: unpacker.number(), lon: unpacker.number(), height: unpacker.number() };
    const calibration = new StationFilter(since, position, priorOf);
    const { filter, model, memory, receivers, links } = calibration;
    calibration.time = unpacker.number();
    for (let count = unpacker.count(MAX_GROUPS); count > 0; count--) {
      const receiver = new ReceiverBias(filter, unpacker.count(CAPACITY - 1));
      receiver.noiseRatio = unpacker.number();
      receivers.set(unpacker.text(), receiver);
    }
    for (let count = unpacker.count(MAX_LINKS); count > 0; count--) {
      const [satellite, signals, group] = [unpacker.text(), unpacker.text(), unpacker.text()];
      const prior = { group, bias: unpacker.number(), sigma: unpacker.number() };
      const receiver = receivers.get(group);
      if (!receiver) throw damagedState();
      const link = new LinkStates(filter, model, receiver, signals, prior);
      link.unpack(unpacker);
      links.set(satellite, link);
    }
    for (const part of [filter, model, memory]) part.unpack(unpacker);
    return calibration;
  }

  private advance(time: GpsSeconds): void {
    const seconds = Math.abs(time - this.time);
    this.time = time;
    this.links.forEach((link, satellite) => {
      if (Math.abs(time - link.seen) > LEAVE_SECONDS) this.leave(satellite, link);
    });
    this.model.advance(time, seconds);
    for (const receiver of this.receivers.values()) receiver.advance(seconds);
  }

  /** `before` held the track's place in the last epoch's list, and is most often its link. */
  private follow(track: Track, time: GpsSeconds, before: LinkStates | null): LinkStates | null {
    const link = before !== null && before.pair === track.pair ? before : this.linkOf(track, time);
    if (link !== null && link.follow(track, time) && link.straying !== 0) this.checkForJump(link);
    return link;
  }

  private linkOf(track: Track, time: GpsSeconds): LinkStates | null {
    const link = this.links.get(track.satellite);
    if (link?.signals === track.pair?.label) return link ?? null;
    if (link) this.leave(track.satellite, link);
    return this.enter(track, time);
  }

  private enter(track: Track, time: GpsSeconds): LinkStates | null {
    const { satellite, pair } = track;
    if (!pair || Number.isNaN(track.code) || this.links.size >= MAX_LINKS) return null;
    const prior = this.priorOf(satellite, pair, time);
    if (!this.receivers.has(prior.group) && this.receivers.size >= MAX_GROUPS) return null;
    const receiver = this.receivers.get(prior.group) ?? ReceiverBias.start(this.filter, track.code);
    const link = new LinkStates(this.filter, this.model, receiver, pair.label, prior);
    link.enter(track, this.memory.recall(satellite, prior, time));
    this.receivers.set(prior.group, receiver);
    this.links.set(satellite, link);
    return link;
  }

  private leave(satellite: SatelliteId, link: LinkStates): void {
    this.memory.remember(satellite, link.prior, link.leave(), link.seen);
    this.links.delete(satellite);
  }

  /** One satellite's code can go astray by itself; when most of a group's do, it is the receiver. */
  private checkForJump({ prior: { group }, straying }: LinkStates): void {
    const peers = [...this.links.values()].filter(({ prior }) => prior.group === group);
    const witnesses = peers.filter((peer) => peer.straying === straying || peer.rejections > 1).length;
    if (witnesses < MIN_JUMP_LINKS || witnesses <= peers.length / 2) return;
    if (peers.length >= MIN_MAJOR_LINKS || peers.length >= this.links.size / 2) {
      this.jumpedGroup = group;
      return;
    }
    this.receivers.get(group)?.forget();
    for (const peer of peers) peer.clearSuspicion();
  }
}

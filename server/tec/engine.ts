import { remapVtec, type Shell } from '../../shared/mapping.js';
import type { TecStatus } from '../../shared/rows.js';
import type { CalibrationSummary } from '../../shared/station.js';
import { isoTime, type Position, RADIANS_PER_DEGREE, type Tecu } from '../../shared/units.js';
import type { EphemerisPool } from '../gnss/ephemeris-pool.js';
import type { Epoch, StationDescription } from '../gnss/records.js';
import type { SatelliteBiases } from '../gnss/satellite-biases.js';
import { type GpsSeconds, gpsToUnixMs } from '../gnss/time.js';
import { Calibration, CALIBRATION_MASK } from './calibration.js';
import { SHELL_HEIGHT } from './local-sky.js';
import { Packer, Unpacker } from './packing.js';
import type { MeasuredSample, TrackedLink } from './sample.js';
import { toLink, toSample } from './samples.js';
import { biasPrior, type PriorSource } from './satellite-bias.js';
import { nextTurn } from './schedule.js';
import type { TecSettings } from './settings.js';
import { Site } from './site.js';
import type { Track } from './track.js';
import { Tracker } from './tracker.js';
import { LinkMean } from './link-mean.js';

/** The calibrated VTEC belongs to this shell, and is carried from it to the user's. */
const OWN_SHELL: Shell = { mapping: 'slm', heightKm: SHELL_HEIGHT };
/** `calibrated` needs the filter's σ below this plus a share of the value, and ends at a multiple of that. */
const CALIBRATED_SIGMA: Tecu = 1.5;
const CALIBRATED_SHARE = 0.06;
const HYSTERESIS = 1.6;
const CODE_BIAS_SECONDS = 30;
/** A takeover may repeat the last few epochs. Anything earlier is other data. */
const MAX_REWIND_SECONDS = 300;
/** When full, further warnings are dropped until these are taken. */
const MAX_WARNINGS = 20;

/**
 * One station's epochs in, TEC out. A value uses nothing that was observed after it.
 *
 *     const engine = new TecEngine(tecSettings(), orbits);
 *     engine.describe(station);
 *     const { vtec, vtecSigma, status, links } = engine.update(epoch);
 */
export class TecEngine {
  private readonly site: Site;
  private readonly priorOf: PriorSource;
  private tracker: Tracker;
  /** Null until the first link with an orbit. */
  private state: Calibration | null = null;
  private time: GpsSeconds = NaN;
  private isCalibrated = false;
  private restartReason: string | null = null;
  private warnings: string[] = [];
  private readonly said = new Set<string>();

  constructor(
    private readonly settings: TecSettings,
    private readonly orbits: EphemerisPool,
    biases?: SatelliteBiases,
  ) {
    this.site = new Site(settings.position, (message) => this.warnOnce(message));
    this.priorOf = (satellite, pair, time) =>
      biasPrior(satellite, pair, time, orbits.groupDelays(satellite, time), biases);
    this.tracker = this.newTracker();
  }

  get position(): Position | null {
    return this.site.horizon?.position ?? null;
  }

  describe(description: StationDescription): void {
    const reason = this.site.describe(description);
    if (reason === null) return;
    this.tracker.endArcs();
    this.restart(reason);
  }

  update(epoch: Epoch): MeasuredSample {
    const { time } = epoch;
    if (time < this.time - MAX_REWIND_SECONDS) this.restart('the data’s time went back');
    this.time = time;
    const tracks = this.tracker.update(epoch, this.site.horizon);
    if (this.settings.method === 'paper') return this.paperSample(time, tracks);
    const sample = this.calibratedSample(time, tracks);
    if (!this.state?.fault) return sample;
    this.restart(this.state.fault);
    return this.calibratedSample(time, tracks);
  }

  calibration(): CalibrationSummary {
    const { state } = this;
    return {
      since: state && isoTime(gpsToUnixMs(state.since)),
      restart_reason: this.restartReason,
      receiver_biases: state?.receiverBiases() ?? [],
    };
  }

  /** What the user should know that has come up since the last call. */
  takeWarnings(): string[] {
    return this.warnings.splice(0);
  }

  /** The calibration and the open arcs, as one line of text. */
  save(): string {
    const packer = new Packer();
    packer.numbers(this.time, Number(this.isCalibrated));
    packer.texts(this.restartReason ?? '');
    this.site.pack(packer);
    this.tracker.pack(packer);
    packer.numbers(Number(this.state !== null));
    this.state?.pack(packer);
    return packer.toString();
  }

  /** Goes on from what `save` gave. Other text throws an `InputError` and changes nothing. */
  restore(text: string): void {
    const unpacker = new Unpacker(text);
    const [time, isCalibrated, restartReason] = [unpacker.number(), unpacker.number(), unpacker.text()];
    const site = new Site(null, (message) => this.warnOnce(message));
    const tracker = this.newTracker();
    site.unpack(unpacker);
    tracker.unpack(unpacker);
    const state = unpacker.count(1) === 1 ? Calibration.unpack(unpacker, this.priorOf) : null;

    this.time = time;
    this.isCalibrated = isCalibrated === 1;
    this.restartReason = restartReason || null;
    this.tracker = tracker;
    this.state = state;
    const reason = this.site.succeed(site);
    if (reason === null) return;
    tracker.endArcs();
    this.restart(reason);
  }

  private newTracker(): Tracker {
    const { method, mask } = this.settings;
    return new Tracker(
      this.settings,
      this.orbits,
      method === 'paper' ? mask : Math.min(mask, CALIBRATION_MASK),
    );
  }

  private restart(reason: string): void {
    if (!this.state) return;
    this.state = null;
    this.isCalibrated = false;
    this.restartReason = reason;
    this.warn(`Calibration started again because ${reason}.`);
  }

  private warn(message: string): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(message);
  }

  private warnOnce(message: string): void {
    if (!this.said.has(message)) this.warn(message);
    this.said.add(message);
  }

  /** |code STEC| of GPS L1/L2 with no bias removed, and the plain mean of the links' VTEC. */
  private paperSample(time: GpsSeconds, tracks: Track[]): MeasuredSample {
    const mean = new LinkMean();
    const links = tracks
      .filter(({ pair }) => pair?.higher[0] === '1' && pair.lower[0] === '2')
      .map((track) => toLink(track, Math.abs(track.code)));
    for (const { vtec, elevation } of links) {
      if (vtec !== null && elevation !== null) mean.add(vtec, 1, Math.sin(elevation * RADIANS_PER_DEGREE));
    }
    return toSample(time, links, mean, mean.value, NaN, mean.count ? 'uncalibrated' : this.obstacle(links));
  }

  private calibratedSample(time: GpsSeconds, tracks: Track[]): MeasuredSample {
    const { position, settings } = this;
    if (!this.state && position && tracks.some(Calibration.canUse)) {
      this.state = new Calibration(time, position, this.priorOf);
    }
    const { state } = this;
    const places = state && position ? state.update(time, tracks, position) : [];
    const mean = new LinkMean();
    const links: TrackedLink[] = [];
    for (let index = 0; index < tracks.length; index++) {
      const track = tracks[index];
      if (track.geometry.elevation < settings.mask) continue;
      const place = places[index];
      links.push(toLink(track, place ? place.stec(track) : this.levelledStec(track, time)));
      if (place) mean.add(place.excess(track), place.weight, place.sinElevation);
    }
    if (!state || mean.count === 0) return toSample(time, links, mean, NaN, NaN, this.obstacle(links));

    // The links correct the model at every epoch, so a spike shows when it happens.
    const { model } = state;
    model.lag = mean.value;
    const overhead = model.vtec + mean.value;
    const { formalSigma, modelError } = model;
    const limit = CALIBRATED_SIGMA + CALIBRATED_SHARE * Math.abs(overhead);
    this.isCalibrated = formalSigma <= (this.isCalibrated ? HYSTERESIS * limit : limit);
    const sigma = Math.sqrt(formalSigma * formalSigma + modelError * modelError);
    const vtec = remapVtec(overhead, mean.elevation, OWN_SHELL, settings.shell);
    return toSample(time, links, mean, vtec, sigma, this.isCalibrated ? 'calibrated' : 'calibrating');
  }

  /** For a link outside the filter: its phase levelled to its code, less the biases that are known. */
  private levelledStec(track: Track, time: GpsSeconds): Tecu {
    if (time >= track.codeBiasDue && track.pair) {
      const prior = this.priorOf(track.satellite, track.pair, time);
      track.codeBias = this.state?.codeBias(track.satellite, prior, time) ?? prior.bias;
      track.codeBiasDue = nextTurn(time, CODE_BIAS_SECONDS, track.turn);
    }
    return (Number.isNaN(track.phase) ? track.code : track.arc.levelled) - track.codeBias;
  }

  /** Why there is no VTEC. */
  private obstacle(links: TrackedLink[]): TecStatus {
    if (links.length === 0) return this.tracker.isSingleFrequency ? 'single-frequency' : 'no-satellites';
    if (!this.position) return 'no-position';
    return links.some(({ elevation }) => elevation === null) ? 'no-ephemerides' : 'no-satellites';
  }
}

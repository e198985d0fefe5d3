import type { TecStatus } from '../../shared/rows.js';
import type { CalibrationSummary } from '../../shared/station.js';
import { median } from '../../shared/statistics.js';
import type { Position } from '../../shared/units.js';
import type { EphemerisPool } from '../gnss/ephemeris-pool.js';
import type { Epoch, StationDescription } from '../gnss/records.js';
import type { SatelliteBiases } from '../gnss/satellite-biases.js';
import { CALIBRATION_MASK } from './calibration/station-filter.js';
import { Calibrator } from './calibration/calibrator.js';
import { Packer, Unpacker } from './packing.js';
import { paperEstimate } from './paper.js';
import type { MeasuredSample } from './sample.js';
import { toSample } from './estimate.js';
import { biasPrior } from './calibration/bias-prior.js';
import type { TecSettings } from './settings.js';
import { Site } from './site.js';
import type { Track } from './links/satellite-track.js';
import { TrackedSky } from './links/tracked-sky.js';

/** When full, further warnings are dropped until these are taken. */
const MAX_WARNINGS = 20;
const NO_WARNINGS: readonly string[] = [];

/**
 * One station's epochs in, TEC out. A value uses nothing that was observed after it.
 *
 *     const engine = new TecEngine(tecSettings(), orbits);
 *     engine.describe(station);
 *     const { vtec, vtecSigma, status, links } = engine.update(epoch);
 */
export class TecEngine {
  private readonly site: Site;
  private tracker: TrackedSky;
  private calibrator: Calibrator;
  private links: Track[] = [];
  private readonly warnings: string[] = [];
  private readonly said = new Set<string>();

  constructor(
    private readonly settings: TecSettings,
    private readonly orbits: EphemerisPool,
    private readonly biases?: SatelliteBiases,
  ) {
    this.site = this.newSite(settings.position);
    this.tracker = this.newTracker();
    this.calibrator = this.newCalibrator();
  }

  get position(): Position | null {
    return this.site.horizon?.position ?? null;
  }

  /** The median age of the orbits behind the last epoch's links; null if none has an orbit. */
  get orbitAgeSeconds(): number | null {
    const { time } = this.site;
    const orbits = this.links.flatMap(({ satellite }) => this.orbits.select(satellite, time) ?? []);
    return orbits.length === 0
      ? null
      : median(orbits.map(({ referenceTime }) => Math.abs(time - referenceTime)));
  }

  describe(description: StationDescription): void {
    this.restartFor(this.site.describe(description));
  }

  /** Without links, which are costly to list, the station's values are the same. */
  update(epoch: Epoch, withLinks = true): MeasuredSample {
    this.site.time = epoch.time;
    const tracks = this.tracker.update(epoch, this.site.horizon);
    this.links = tracks;
    const estimate =
      this.settings.method === 'paper'
        ? paperEstimate(tracks)
        : this.calibrator.estimate(epoch.time, tracks, this.position);
    if (estimate.satellites === 0) estimate.status = this.obstacle(estimate.tracks);
    return toSample(epoch.time, estimate, withLinks);
  }

  calibration(): CalibrationSummary {
    return this.calibrator.summary();
  }

  /** What the user should know that has come up since the last call. */
  takeWarnings(): readonly string[] {
    return this.warnings.length === 0 ? NO_WARNINGS : this.warnings.splice(0);
  }

  /** The calibration and the open arcs, as one line of text. */
  save(): string {
    const packer = new Packer();
    for (const part of [this.site, this.tracker, this.calibrator]) part.pack(packer);
    return packer.toString();
  }

  /** Goes on from what `save` gave. Other text throws an `InputError` and changes nothing. */
  restore(text: string): void {
    const unpacker = new Unpacker(text);
    const [site, tracker, calibrator] = [this.newSite(null), this.newTracker(), this.newCalibrator()];
    for (const part of [site, tracker, calibrator]) part.unpack(unpacker);
    this.tracker = tracker;
    this.calibrator = calibrator;
    this.restartFor(this.site.succeed(site));
  }

  private newSite(position: Position | null): Site {
    return new Site(position, (message) => this.warnOnce(message));
  }

  private newTracker(): TrackedSky {
    const { method, mask } = this.settings;
    return new TrackedSky(
      this.settings,
      this.orbits,
      method === 'paper' ? mask : Math.min(mask, CALIBRATION_MASK),
    );
  }

  private newCalibrator(): Calibrator {
    return new Calibrator(
      this.settings,
      (satellite, pair, time) =>
        biasPrior(satellite, pair, time, this.orbits.groupDelays(satellite, time), this.biases),
      (message) => this.warn(message),
    );
  }

  private restartFor(reason: string | null): void {
    if (reason === null) return;
    this.tracker.endArcs();
    this.calibrator.restart(reason);
  }

  private warn(message: string): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(message);
  }

  private warnOnce(message: string): void {
    if (!this.said.has(message)) this.warn(message);
    this.said.add(message);
  }

  /** Why there is no VTEC. */
  private obstacle(links: Track[]): TecStatus {
    if (links.length === 0) return this.tracker.isSingleFrequency ? 'single-frequency' : 'no-satellites';
    if (this.settings.method !== 'paper' && this.tracker.lacksPhase) {
      this.warnOnce(
        'The data has no carrier phase on two frequencies, which calibration needs. --method paper works without.',
      );
    }
    if (!this.position) return 'no-position';
    return links.some(({ geometry }) => Number.isNaN(geometry.elevation))
      ? 'no-ephemerides'
      : 'no-satellites';
  }
}

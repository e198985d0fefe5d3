import type { Position, Tecu, UnixMs } from '../../shared/units.js';
import { recycle } from '../gnss/observation-pool.js';
import type { Epoch, GnssRecord, StationDescription } from '../gnss/records.js';
import type { SatelliteBiases } from '../gnss/satellite-biases.js';
import { harmonicsVtec, isRegional } from '../models/global-maps/harmonics.js';
import { TecEngine } from '../tec/engine.js';
import type { MeasuredSample } from '../tec/sample.js';
import type { TecSettings } from '../tec/settings.js';
import { isSimulator, type Sky } from './sky.js';

const MAP_REFRESH_MS = 30_000;

export interface StationSetup {
  settings: TecSettings;
  sky: Sky;
  biases?: SatelliteBiases;
  /** Default true. */
  withLinks?: boolean;
  /** Nothing else reads an epoch once it is measured, so its objects can be used again. Default false. */
  ownsEpochs?: boolean;
  onWarning(message: string): void;
}

/** One receiver: what its stream has said about it, and its TEC engine. */
export class Station {
  readonly description: StationDescription = {};
  simulated = false;
  tec: TecEngine;
  private sky: Sky;
  private warnedOfRegionalMap = false;
  private map: { timeMs: UnixMs; vtec: Tecu | null } = { timeMs: -Infinity, vtec: null };

  constructor(private readonly setup: StationSetup) {
    this.sky = setup.sky;
    this.tec = new TecEngine(setup.settings, this.sky.orbits, setup.biases);
  }

  /** Takes in everything but epochs. */
  absorb(record: GnssRecord): void {
    if (record.kind === 'station') this.describe(record.station);
    else if (record.kind === 'warning') this.setup.onWarning(record.message);
    else this.sky.absorb(record);
  }

  measure(epoch: Epoch): MeasuredSample {
    const sample = this.tec.update(epoch, this.setup.withLinks);
    if (this.setup.ownsEpochs) recycle(epoch);
    this.tec.takeWarnings().forEach((warning) => this.setup.onWarning(warning));
    const { position } = this.tec;
    if (position && Math.abs(sample.timeMs - this.map.timeMs) >= MAP_REFRESH_MS) {
      this.map = { timeMs: sample.timeMs, vtec: this.mapVtec(position, sample.timeMs) };
    }
    sample.mapVtec = this.map.vtec;
    return sample;
  }

  private mapVtec(position: Position, timeMs: UnixMs): Tecu | null {
    const map = this.sky.mapAt(timeMs);
    // A model gives zero where it has turned negative, which is no estimate.
    const vtec = map && (harmonicsVtec(map, position, timeMs) || null);
    if (map && vtec !== null && !this.warnedOfRegionalMap && isRegional(map)) {
      this.warnedOfRegionalMap = true;
      this.setup.onWarning(
        'The broadcast VTEC map is regional: it holds only near the network that sends it.',
      );
    }
    return vtec;
  }

  private describe(description: StationDescription): void {
    Object.assign(this.description, description);
    if (!this.simulated && isSimulator(description)) this.moveToSimulatedSky();
    this.tec.describe(this.description);
  }

  private moveToSimulatedSky(): void {
    const calibration = this.tec.save();
    this.simulated = true;
    this.sky = this.setup.sky.simulated;
    this.tec = new TecEngine(this.setup.settings, this.sky.orbits, this.setup.biases);
    this.tec.restore(calibration);
  }
}

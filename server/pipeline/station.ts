import type { TecStatus } from '../../shared/rows.js';
import type { Position, Tecu, UnixMs } from '../../shared/units.js';
import { recycle } from '../gnss/observation-pool.js';
import type { Epoch, GnssRecord, StationDescription } from '../gnss/records.js';
import type { SatelliteBiases } from '../gnss/satellite-biases.js';
import { harmonicsVtec, isRegional } from '../models/global-maps/harmonics.js';
import { TecEngine } from '../tec/engine.js';
import type { MeasuredSample } from '../tec/sample.js';
import type { TecSettings } from '../tec/settings.js';
import { isSimulator, type Sky } from './sky.js';
import { TEC_STATUS_MESSAGES } from './status-messages.js';

const MAP_REFRESH_MS = 30_000;

export interface StationSetup {
  /** The name of its mount or file, which finds its receiver in `biases` if its marker does not. */
  id?: string;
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
  private obstacle: TecStatus | null = null;
  private warnedOfRegionalMap = false;
  private map: { timeMs: UnixMs; vtec: Tecu | null } = { timeMs: -Infinity, vtec: null };

  constructor(private readonly setup: StationSetup) {
    this.sky = setup.sky;
    this.tec = new TecEngine(setup.settings, this.sky.orbits, setup.biases);
    this.tec.describe(this.description, setup.id);
  }

  /** Why the last epoch had no VTEC, and what the user can do; null if it had. */
  get trouble(): string | null {
    return this.obstacle && this.statusMessage(this.obstacle);
  }

  /** What the last epoch's status means for this station. */
  statusMessage(status: TecStatus): string {
    return this.tec.explain(status) ?? TEC_STATUS_MESSAGES[status];
  }

  /** Takes in everything but epochs. */
  absorb(record: GnssRecord): void {
    if (record.kind === 'station') this.describe(record.station);
    else if (record.kind === 'warning') this.setup.onWarning(record.message);
    else this.sky.absorb(record);
  }

  measure(epoch: Epoch): MeasuredSample {
    const sample = this.tec.update(epoch, this.setup.withLinks);
    this.obstacle = sample.vtec === null ? sample.status : null;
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
    this.tec.describe(this.description, this.setup.id);
  }

  private moveToSimulatedSky(): void {
    const calibration = this.tec.save();
    this.simulated = true;
    this.sky = this.setup.sky.simulated;
    this.tec = new TecEngine(this.setup.settings, this.sky.orbits, this.setup.biases);
    this.tec.restore(calibration);
  }
}

import type { Logger } from 'pino';
import type { SatelliteBiases } from '../gnss/satellite-biases.js';
import type { Webhook } from '../notify/settings.js';
import type { Sky } from '../pipeline/sky.js';
import type { IngestCounters } from './metrics.js';

/** What all of a worker's stations have in common. */
export interface IngestContext {
  sky: Sky;
  biases?: SatelliteBiases;
  /** The time of the navigation files, for recordings that carry no date. */
  navigationDate?: Date;
  navigationProblems(): string[];
  recordDir?: string;
  webhooks: Webhook[];
  counters: IngestCounters;
  log: Logger;
}

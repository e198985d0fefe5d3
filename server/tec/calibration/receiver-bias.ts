import type { Tecu } from '../../../shared/units.js';
import { DAY_SECONDS } from '../../gnss/time.js';
import type { KalmanFilter } from './kalman.js';

/** Real receivers range from about −800 to +300 TECU. */
const INITIAL_SIGMA: Tecu = 1000;
/** Per √h. A bias follows the receiver's temperature through the day, and wanders less from day to day. */
const WALK: Tecu = 0.3;
const LONG_TERM_SHARE = 0.1;
/** The code's σ allows for multipath that lasts, so a geodetic receiver's innovations are about half of it. */
const USUAL_SQUARED_SIGMAS = 0.3;
const MAX_SQUARED_SIGMAS = 4;
const NOISE_UPDATES = 50;

/** What the links of one constellation and signal pair have in common. */
export class ReceiverBias {
  /** The code's variance over that of a geodetic receiver at a good site. */
  noiseRatio = 1;

  constructor(
    private readonly filter: KalmanFilter,
    readonly state: number,
  ) {}

  /** From a first code reading, since a phone's bias can be kilometres. */
  static start(filter: KalmanFilter, code: Tecu): ReceiverBias {
    return new ReceiverBias(filter, filter.add(code, INITIAL_SIGMA ** 2));
  }

  get bias(): Tecu {
    return this.filter.values[this.state];
  }

  get sigma(): Tecu {
    return Math.sqrt(this.filter.variance(this.state));
  }

  forget(): void {
    this.filter.addNoise(this.state, INITIAL_SIGMA ** 2);
  }

  advance(seconds: number): void {
    const hours = (Math.min(seconds, DAY_SECONDS) + LONG_TERM_SHARE * seconds) / 3600;
    this.filter.addNoise(this.state, WALK ** 2 * hours);
  }

  /** Takes a code innovation, squared and over its expected variance. */
  learnNoise(squaredSigmas: number): void {
    const excess = Math.min(squaredSigmas, MAX_SQUARED_SIGMAS) / USUAL_SQUARED_SIGMAS - 1;
    this.noiseRatio = Math.max(1, this.noiseRatio * (1 + excess / NOISE_UPDATES));
  }
}

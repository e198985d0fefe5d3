import { type Degrees, RADIANS_PER_DEGREE, type Tecu } from '../../shared/units.js';

/** The weighted mean of the links' estimates of the VTEC overhead. */
export class ZenithMean {
  count = 0;
  private weight = 0;
  private sum = 0;
  private sinSquaredSum = 0;

  add(vtec: Tecu, weight: number, sinElevation: number): void {
    this.count++;
    this.weight += weight;
    this.sum += weight * vtec;
    this.sinSquaredSum += weight * sinElevation * sinElevation;
  }

  /** NaN without links. */
  get vtec(): Tecu {
    return this.sum / this.weight;
  }

  /** The elevation whose cos² is the mean of the links' cos². */
  get elevation(): Degrees {
    return Math.asin(Math.min(1, Math.sqrt(this.sinSquaredSum / this.weight))) / RADIANS_PER_DEGREE;
  }
}

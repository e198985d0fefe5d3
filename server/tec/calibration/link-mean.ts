import { type Degrees, RADIANS_PER_DEGREE, type Tecu } from '../../../shared/units.js';

/** A weighted mean over links of something vertical, and the elevation that it stands for. */
export class LinkMean {
  count = 0;
  private weight = 0;
  private sum = 0;
  private sinSquaredSum = 0;

  add(value: Tecu, weight: number, sinElevation: number): void {
    this.count++;
    this.weight += weight;
    this.sum += weight * value;
    this.sinSquaredSum += weight * sinElevation * sinElevation;
  }

  /** NaN without links. */
  get value(): Tecu {
    return this.sum / this.weight;
  }

  /** The elevation whose cos² is the mean of the links' cos². */
  get elevation(): Degrees {
    return Math.asin(Math.min(1, Math.sqrt(this.sinSquaredSum / this.weight))) / RADIANS_PER_DEGREE;
  }
}

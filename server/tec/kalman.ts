import type { Packer, Unpacker } from './packing.js';

/** Where row `index` of a packed lower triangle starts. */
const rowStart = (index: number): number => (index * (index + 1)) >> 1;

/**
 * A Kalman filter whose states come and go, with scalar measurements:
 *
 *     filter.begin();
 *     filter.term(a, 1);
 *     filter.term(b, -1);
 *     filter.correct(measured - filter.predicted, filter.predictedVariance() + noiseVariance);
 */
export class KalmanFilter {
  readonly values: Float64Array;
  /** The sum of the terms since `begin`. */
  predicted = 0;
  private readonly covariance: Float64Array;
  private readonly inUse: Uint8Array;
  /** The covariance of each state with that sum, and the sum's coefficients. */
  private readonly cross: Float64Array;
  private readonly coefficients: Float64Array;
  /** One past the last state in use. A free state has no variance. */
  private size = 0;

  constructor(private readonly capacity: number) {
    this.values = new Float64Array(capacity);
    this.covariance = new Float64Array(rowStart(capacity));
    this.inUse = new Uint8Array(capacity);
    this.cross = new Float64Array(capacity);
    this.coefficients = new Float64Array(capacity);
  }

  /** Gives the new state's index, which is the lowest free one. */
  add(value: number, variance: number): number {
    const index = this.inUse.indexOf(0);
    if (index < 0) throw new RangeError('The filter is full.');
    this.inUse[index] = 1;
    this.size = Math.max(this.size, index + 1);
    this.values[index] = value;
    this.addNoise(index, variance);
    return index;
  }

  remove(index: number): void {
    this.scale(index, 0);
    this.inUse[index] = 0;
    this.size = this.inUse.lastIndexOf(1) + 1;
  }

  variance(index: number): number {
    return this.covariance[rowStart(index) + index];
  }

  addNoise(index: number, variance: number): void {
    this.covariance[rowStart(index) + index] += variance;
  }

  /** state ← factor · state */
  scale(index: number, factor: number): void {
    const { covariance, size } = this;
    let at = rowStart(index);
    for (let column = 0; column < index; column++) covariance[at++] *= factor;
    covariance[at] *= factor;
    for (let row = index; row < size; at += ++row) covariance[at] *= factor;
    this.values[index] *= factor;
  }

  /** A first-order Gauss-Markov step towards zero that keeps the share `kept`. */
  relax(index: number, kept: number, steadyVariance: number): void {
    this.scale(index, kept);
    this.addNoise(index, steadyVariance * (1 - kept * kept));
  }

  /** target ← target + factor · source */
  addMultiple(target: number, source: number, factor: number): void {
    const { covariance, cross, size } = this;
    this.begin();
    this.term(source, factor);
    let at = rowStart(target);
    for (let column = 0; column < target; column++) covariance[at++] += cross[column];
    covariance[at] += cross[target] + factor * cross[source];
    for (let row = target; row < size; at += ++row) covariance[at] += cross[row];
    this.values[target] += this.predicted;
  }

  begin(): void {
    this.predicted = 0;
    this.cross.fill(0);
    this.coefficients.fill(0);
  }

  term(index: number, coefficient: number): void {
    const { covariance, cross, size } = this;
    let at = rowStart(index);
    for (let column = 0; column < index; column++) cross[column] += coefficient * covariance[at++];
    for (let row = index; row < size; at += ++row) cross[row] += coefficient * covariance[at];
    this.coefficients[index] += coefficient;
    this.predicted += coefficient * this.values[index];
  }

  predictedVariance(): number {
    let variance = 0;
    for (let index = 0; index < this.size; index++) variance += this.coefficients[index] * this.cross[index];
    return variance;
  }

  correct(innovation: number, innovationVariance: number): void {
    const { covariance, cross, values, size } = this;
    for (let row = 0; row < size; row++) {
      const gain = cross[row] / innovationVariance;
      if (gain === 0) continue;
      values[row] += gain * innovation;
      const start = rowStart(row);
      for (let column = 0; column <= row; column++) covariance[start + column] -= gain * cross[column];
    }
  }

  /** The covariance goes as its Cholesky factor, which stays a valid one in single precision. */
  pack(packer: Packer): void {
    const { size } = this;
    packer.numbers(size, ...this.values.subarray(0, size));
    packer.singles(Float32Array.from(this.inUse.subarray(0, size)));
    const factor = this.covariance.slice(0, rowStart(size));
    for (let row = 0; row < size; row++) {
      for (let column = 0; column <= row; column++) {
        const rest = factor[rowStart(row) + column] - rowProduct(factor, row, column, column);
        const pivot = factor[rowStart(column) + column];
        if (column === row) factor[rowStart(row) + column] = Math.sqrt(Math.max(0, rest));
        else factor[rowStart(row) + column] = pivot > 0 ? rest / pivot : 0;
      }
    }
    packer.singles(new Float32Array(factor));
  }

  unpack(unpacker: Unpacker): void {
    const size = (this.size = unpacker.count(this.capacity));
    for (let index = 0; index < size; index++) this.values[index] = unpacker.number();
    this.inUse.fill(0).set(unpacker.singles(size));
    const factor = new Float64Array(unpacker.singles(rowStart(size)));
    for (let row = 0; row < size; row++) {
      for (let column = 0; column <= row; column++) {
        this.covariance[rowStart(row) + column] = rowProduct(factor, row, column, column + 1);
      }
    }
  }
}

function rowProduct(triangle: Float64Array, first: number, second: number, length: number): number {
  const a = rowStart(first);
  const b = rowStart(second);
  let sum = 0;
  for (let index = 0; index < length; index++) sum += triangle[a + index] * triangle[b + index];
  return sum;
}

import type { Packer, Unpacker } from './packing.js';
import { cholesky, rowProduct, rowStart } from './triangle.js';

/** A fleeting state is packed without its ties to the others, which halves the size of what is stored. */
const KINDS = { free: 0, lasting: 1, fleeting: 2 } as const;

const BLOCK = 4;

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
  private readonly kinds: Uint8Array;
  /** The covariance of each state with that sum, and the sum's coefficients. */
  private readonly cross: Float64Array;
  private readonly coefficients: Float64Array;
  /** One past the last state in use. A free state has no variance. */
  private size = 0;

  constructor(capacity: number) {
    this.values = new Float64Array(capacity);
    this.covariance = new Float64Array(rowStart(capacity + BLOCK));
    this.kinds = new Uint8Array(capacity);
    this.cross = new Float64Array(capacity + BLOCK);
    this.coefficients = new Float64Array(capacity);
  }

  /** Gives the new state's index, which is the lowest free one. */
  add(value: number, variance: number, kind: 'lasting' | 'fleeting' = 'lasting'): number {
    const index = this.kinds.indexOf(KINDS.free);
    if (index < 0) throw new RangeError('The filter is full.');
    this.kinds[index] = KINDS[kind];
    this.size = Math.max(this.size, index + 1);
    this.values[index] = value;
    this.addNoise(index, variance);
    return index;
  }

  remove(index: number): void {
    this.scale(index, 0);
    this.kinds[index] = KINDS.free;
    while (this.size > 0 && this.kinds[this.size - 1] === KINDS.free) this.size--;
  }

  variance(index: number): number {
    return this.covariance[rowStart(index) + index];
  }

  /** Of first + factor · second, where `first` is the lower index. */
  varianceOfSum(first: number, second: number, factor: number): number {
    const shared = this.covariance[rowStart(second) + first];
    return this.variance(first) + factor * (2 * shared + factor * this.variance(second));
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

  /** A `term` for each of the first states, in one pass over the covariance. */
  leadingTerms(coefficients: Float64Array): void {
    const { covariance, cross, size } = this;
    const count = coefficients.length;
    for (let row = 0; row < size; row++) {
      const start = rowStart(row);
      const stored = Math.min(count, row + 1);
      let sum = 0;
      for (let index = 0; index < stored; index++) sum += coefficients[index] * covariance[start + index];
      for (let index = stored; index < count; index++)
        sum += coefficients[index] * covariance[rowStart(index) + row];
      cross[row] += sum;
    }
    for (let index = 0; index < count; index++) {
      this.coefficients[index] += coefficients[index];
      this.predicted += coefficients[index] * this.values[index];
    }
  }

  predictedVariance(): number {
    let variance = 0;
    for (let index = 0; index < this.size; index++) variance += this.coefficients[index] * this.cross[index];
    return variance;
  }

  correct(innovation: number, innovationVariance: number): void {
    const { covariance, cross, size } = this;
    this.pull(innovation, innovationVariance);
    // Four rows at a time share their reads of `cross`. Free states pad the last four, and stay at zero.
    for (let row = 0; row < size; row += BLOCK) {
      const gainA = cross[row] / innovationVariance;
      const gainB = cross[row + 1] / innovationVariance;
      const gainC = cross[row + 2] / innovationVariance;
      const gainD = cross[row + 3] / innovationVariance;
      const a = rowStart(row);
      const b = a + row + 1;
      const c = b + row + 2;
      const d = c + row + 3;
      for (let column = 0; column <= row; column++) {
        const shared = cross[column];
        covariance[a + column] -= gainA * shared;
        covariance[b + column] -= gainB * shared;
        covariance[c + column] -= gainC * shared;
        covariance[d + column] -= gainD * shared;
      }
      covariance[b + row + 1] -= gainB * cross[row + 1];
      for (let column = row + 1; column <= row + 2; column++) covariance[c + column] -= gainC * cross[column];
      for (let column = row + 1; column <= row + 3; column++) covariance[d + column] -= gainD * cross[column];
    }
  }

  /** Moves the states as `correct` does, but claims no more certainty for it. */
  pull(innovation: number, innovationVariance: number): void {
    const gain = innovation / innovationVariance;
    for (let index = 0; index < this.size; index++) this.values[index] += gain * this.cross[index];
  }

  pack(packer: Packer): void {
    const { size, covariance } = this;
    packer.numbers(size, ...this.values.subarray(0, size));
    packer.singles(Float32Array.from(this.kinds.subarray(0, size)));
    packer.singles(Float32Array.from(this.statesOf(KINDS.fleeting), (index) => this.variance(index)));
    const lasting = this.statesOf(KINDS.lasting);
    const triangle = new Float64Array(rowStart(lasting.length));
    for (let row = 0, at = 0; row < lasting.length; row++) {
      for (let column = 0; column <= row; column++)
        triangle[at++] = covariance[rowStart(lasting[row]) + lasting[column]];
    }
    // Rounded to single precision, a covariance may stop being a valid one, but its factor cannot.
    packer.singles(new Float32Array(cholesky(triangle, lasting.length)));
  }

  unpack(unpacker: Unpacker): void {
    const size = (this.size = unpacker.count(this.values.length));
    for (let index = 0; index < size; index++) this.values[index] = unpacker.number();
    this.kinds.fill(KINDS.free).set(unpacker.singles(size));
    this.covariance.fill(0);
    for (const index of this.statesOf(KINDS.fleeting)) this.addNoise(index, unpacker.singles(1)[0]);
    const lasting = this.statesOf(KINDS.lasting);
    const factor = new Float64Array(unpacker.singles(rowStart(lasting.length)));
    for (let row = 0; row < lasting.length; row++) {
      for (let column = 0; column <= row; column++) {
        this.covariance[rowStart(lasting[row]) + lasting[column]] = rowProduct(
          factor,
          row,
          column,
          column + 1,
        );
      }
    }
  }

  private statesOf(kind: number): number[] {
    return [...this.kinds.keys()].filter((index) => this.kinds[index] === kind);
  }
}

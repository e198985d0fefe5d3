/** One row of a sparse linear model: `value` ≈ Σ terms[i] · parameter[columns[i]] + the offset of its group. */
export interface Equation {
  columns: number[];
  terms: number[];
  value: number;
  weight: number;
}

/** Holds at zero the parameters that no equation reaches, and is too weak to move the others. */
const RIDGE = 1e-5;

/** Weighted least squares in which every group has a free offset of its own. Gives the residuals, by group. */
export function residualsWithOffsets(groups: Equation[][], size: number): number[][] {
  const normal = Array.from({ length: size }, (_, row) => new Float64Array(size).fill(RIDGE, row, row + 1));
  const right = new Float64Array(size);
  for (const group of groups) accumulate(group, normal, right);
  const parameters = solveSymmetric(normal, right);
  return groups.map((group) => {
    const misfits = group.map(({ columns, terms, value }) =>
      terms.reduce((rest, term, i) => rest - term * parameters[columns[i]], value),
    );
    const offset = weightedMean(group, (i) => misfits[i]);
    return misfits.map((misfit) => misfit - offset);
  });
}

function weightedMean(group: Equation[], valueAt: (index: number) => number): number {
  const sum = group.reduce((total, { weight }, i) => total + weight * valueAt(i), 0);
  return sum / group.reduce((total, { weight }) => total + weight, 0);
}

/** Adds a group to the normal equations with its offset eliminated, which is to take away its means. */
function accumulate(group: Equation[], normal: Float64Array[], right: Float64Array): void {
  const meanValue = weightedMean(group, (i) => group[i].value);
  const termSums = new Float64Array(right.length);
  let weightSum = 0;
  for (const { columns, terms, value, weight } of group) {
    weightSum += weight;
    for (let i = 0; i < terms.length; i++) {
      const weighted = weight * terms[i];
      const row = normal[columns[i]];
      termSums[columns[i]] += weighted;
      right[columns[i]] += weighted * (value - meanValue);
      for (let j = 0; j < terms.length; j++) row[columns[j]] += weighted * terms[j];
    }
  }
  termSums.forEach((sum, i) => {
    if (sum === 0) return;
    for (let j = 0; j < termSums.length; j++) normal[i][j] -= (sum * termSums[j]) / weightSum;
  });
}

/** Gaussian elimination in place. A positive-definite matrix needs no pivoting. */
function solveSymmetric(matrix: Float64Array[], right: Float64Array): Float64Array {
  const size = right.length;
  for (let pivot = 0; pivot < size; pivot++) {
    for (let row = pivot + 1; row < size; row++) {
      const factor = matrix[pivot][row] / matrix[pivot][pivot];
      for (let column = row; column < size; column++) matrix[row][column] -= factor * matrix[pivot][column];
      right[row] -= factor * right[pivot];
    }
  }
  for (let row = size - 1; row >= 0; row--) {
    for (let column = row + 1; column < size; column++) right[row] -= matrix[row][column] * right[column];
    right[row] /= matrix[row][row];
  }
  return right;
}

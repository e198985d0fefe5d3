/** The highest that a VTEC message can have. */
const MAX_DEGREE = 16;

/** Where degree n and order m lie in a triangular table. */
export function harmonicIndex(degree: number, order: number): number {
  return ((degree * (degree + 1)) >> 1) + order;
}

/** √(n² − m²) by `harmonicIndex`, which both the recursion and the functions' derivatives need. */
export const DEGREE_ORDER_ROOTS = Float64Array.from(
  Array.from({ length: MAX_DEGREE + 1 }, (_, n) =>
    Array.from({ length: n + 1 }, (_, m) => Math.sqrt(n * n - m * m)),
  ).flat(),
);

/**
 * The Schmidt semi-normalised Legendre functions Pₙᵐ(sin latitude) up to `maxDegree`, by `harmonicIndex`.
 * They have no (−1)ᵐ factor, as is usual in geodesy and geomagnetism.
 */
export function schmidtLegendre(maxDegree: number, latitudeRad: number): number[] {
  const sine = Math.sin(latitudeRad);
  const cosine = Math.cos(latitudeRad);
  const values = new Array<number>(harmonicIndex(maxDegree + 1, 0));
  values[0] = 1;
  for (let n = 1; n <= maxDegree; n++) {
    const row = harmonicIndex(n, 0);
    for (let m = 0; m < n; m++) {
      const lower = row - n + m;
      const twoLower = m < n - 1 ? DEGREE_ORDER_ROOTS[lower] * values[lower - n + 1] : 0;
      values[row + m] = ((2 * n - 1) * sine * values[lower] - twoLower) / DEGREE_ORDER_ROOTS[row + m];
    }
    values[row + n] = (n === 1 ? 1 : Math.sqrt(1 - 1 / (2 * n))) * cosine * values[row - 1];
  }
  return values;
}

/** Where degree n and order m lie in a triangular table. */
export function harmonicIndex(degree: number, order: number): number {
  return (degree * (degree + 1)) / 2 + order;
}

/**
 * The Schmidt semi-normalised Legendre functions Pₙᵐ(sin latitude) up to `maxDegree`, by `harmonicIndex`.
 * They have no (−1)ᵐ factor, as is usual in geodesy and geomagnetism.
 */
export function schmidtLegendre(maxDegree: number, latitudeRad: number): number[] {
  const sine = Math.sin(latitudeRad);
  const cosine = Math.cos(latitudeRad);
  const values = [1];
  for (let n = 1; n <= maxDegree; n++) {
    const previous = harmonicIndex(n - 1, 0);
    for (let m = 0; m < n; m++) {
      const twoBack = m < n - 1 ? Math.sqrt((n - 1) * (n - 1) - m * m) * values[harmonicIndex(n - 2, m)] : 0;
      values.push(((2 * n - 1) * sine * values[previous + m] - twoBack) / Math.sqrt(n * n - m * m));
    }
    values.push((n === 1 ? 1 : Math.sqrt(1 - 1 / (2 * n))) * cosine * values[previous + n - 1]);
  }
  return values;
}

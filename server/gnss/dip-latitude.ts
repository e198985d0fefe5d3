import { EARTH_RADIUS_KM } from '../../shared/mapping.js';
import { type Degrees, type Kilometers, RADIANS_PER_DEGREE } from '../../shared/units.js';

/** Degree, order, g and h in µT: IAGA's reference field for 2020 to degree 4, which places the dip equator to 2°. */
// prettier-ignore
const GAUSS_COEFFICIENTS = [
  [1, 0, -29.4, 0], [1, 1, -1.45, 4.65],
  [2, 0, -2.5, 0], [2, 1, 2.98, -2.99], [2, 2, 1.68, -0.73],
  [3, 0, 1.36, 0], [3, 1, -2.38, -0.08], [3, 2, 1.24, 0.24], [3, 3, 0.53, -0.54],
  [4, 0, 0.9, 0], [4, 1, 0.81, 0.28], [4, 2, 0.09, -0.16], [4, 3, -0.31, 0.2], [4, 4, 0.05, -0.35],
];
const STEP = 1e-4;

/** Schmidt's semi-normalised associated Legendre function of the sine of `lat`, in radians. */
function legendre(degree: number, order: number, lat: number): number {
  let value = 1;
  for (let m = 1; m <= order; m++) value *= Math.cos(lat) * (m === 1 ? 1 : Math.sqrt(1 - 1 / (2 * m)));
  let before = 0;
  for (let n = order + 1; n <= degree; n++) {
    const next = (2 * n - 1) * Math.sin(lat) * value - Math.sqrt((n - 1) ** 2 - order ** 2) * before;
    [before, value] = [value, next / Math.sqrt(n ** 2 - order ** 2)];
  }
  return value;
}

function potential(lat: number, lon: number, radius: number): number {
  let sum = 0;
  for (const [degree, order, g, h] of GAUSS_COEFFICIENTS) {
    const harmonic = g * Math.cos(order * lon) + h * Math.sin(order * lon);
    sum += (harmonic * legendre(degree, order, lat)) / radius ** (degree + 1);
  }
  return sum;
}

/** The latitude at which a dipole's field dips as the Earth's does here. The equatorial anomaly follows it. */
export function dipLatitude(latDegrees: Degrees, lonDegrees: Degrees, heightKm: Kilometers): Degrees {
  const lat = latDegrees * RADIANS_PER_DEGREE;
  const lon = lonDegrees * RADIANS_PER_DEGREE;
  const radius = 1 + heightKm / EARTH_RADIUS_KM;
  const here = potential(lat, lon, radius);
  const down = potential(lat, lon, radius + STEP) - here;
  const north = potential(lat + STEP / radius, lon, radius) - here;
  const east = (potential(lat, lon + STEP / radius, radius) - here) / Math.cos(lat);
  return Math.atan2(down, 2 * Math.hypot(north, east)) / RADIANS_PER_DEGREE;
}

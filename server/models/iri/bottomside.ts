/** The F2 layer below its peak, with the thickness and shape of Altadill, Torta and Blanch (2009). */
import { cos, sin } from '../../../shared/math.js';
import { type Degrees, type Kilometers, RADIANS_PER_DEGREE } from '../../../shared/units.js';
import { harmonicIndex, schmidtLegendre } from '../../../shared/legendre.js';
import { ABT_DEGREE, type AbtTerm, B0_TERMS, B1_TERMS } from './abt2009.js';
import type { Conditions } from './conditions.js';
import type { F2Peak } from './f2-peak.js';
import { type DensityProfile, solveRising } from './math.js';
import { MAX_LATITUDE } from './site.js';

export interface Bottomside {
  b0: Kilometers;
  b1: number;
  density: DensityProfile;
}

export function f2Bottomside(conditions: Conditions, { nmF2, hmF2 }: F2Peak): Bottomside {
  const { site, magnetic } = conditions;
  const sunFixedLon = (site.lon + 15 * site.universalTime) % 360;
  // B0 is read at the latitude that has the site's modified dip on the Sun-fixed meridian.
  const modipOnMeridian = (lat: Degrees): Degrees => magnetic.modipAt(lat, sunFixedLon);
  const matchingLat = solveRising(modipOnMeridian, magnetic.modip, -MAX_LATITUDE, MAX_LATITUDE);
  const b0 = series(B0_TERMS, conditions, matchingLat, sunFixedLon);
  const b1 = series(B1_TERMS, conditions, site.lat, sunFixedLon);
  const density: DensityProfile = (heightKm) => {
    const depth = Math.max(0, (hmF2 - heightKm) / b0);
    return (nmF2 * Math.exp(-(depth ** b1))) / Math.cosh(depth);
  };
  return { b0, b1, density };
}

function series(terms: AbtTerm[], { site, activity }: Conditions, lat: Degrees, lon: Degrees): number {
  // The model has no factor π here, so both parameters jump at New Year.
  const season = (site.month + (site.dayOfMonth - 1) / site.daysInMonth) / 5.5;
  const seasonal = [1, Math.sin(season), Math.cos(season), Math.sin(2 * season), Math.cos(2 * season)];
  const legendre = schmidtLegendre(ABT_DEGREE, lat * RADIANS_PER_DEGREE);
  const orders = Array.from({ length: ABT_DEGREE + 1 }, (_, m) => m * lon);
  const [cosines, sines] = [orders.map(cos), orders.map(sin)];
  let sum = 0;
  for (const [n, m, j, g0, g1, h0, h1] of terms) {
    const wave = (g0 + g1 * activity.rz12) * cosines[m] + (h0 + h1 * activity.rz12) * sines[m];
    sum += seasonal[j] * wave * legendre[harmonicIndex(n, m)];
  }
  return sum;
}

/** The magnetic coordinates that order the ionosphere, from the International Geomagnetic Reference Field. */
import { cos, sin } from '../../../shared/math.js';
import { type Degrees, RADIANS_PER_DEGREE } from '../../../shared/units.js';
import { InputError } from '../../input-error.js';
import { DEGREE_ORDER_ROOTS, harmonicIndex, schmidtLegendre } from '../global-maps/legendre.js';
import { atan2, mix } from './math.js';
import type { Site } from './site.js';

export const IGRF_DEGREE = 13;
export const IGRF_EPOCH_YEARS = 5;
const IGRF_RADIUS_KM = 6371.2;
const EQUATORIAL_RADIUS_KM = 6378.16;
const POLAR_RADIUS_KM = 6356.775;
const FIELD_HEIGHT_KM = 300;
/** IRI-2012 stops moving its dipole here. */
const LAST_DIPOLE_YEAR = 2015;
const MAX_EXTRAPOLATION_YEARS = 20;

/** Gauss coefficients in nT, by `harmonicIndex`. */
export interface MainField {
  g: number[];
  h: number[];
}

/** One field every five years. The last is the forecast from the secular variation. */
export interface IgrfTable {
  firstYear: number;
  epochs: MainField[];
}

export interface MagneticCoordinates {
  dip: Degrees;
  dipLatitude: Degrees;
  /** Rawer's modified dip. */
  modip: Degrees;
  dipoleLatitude: Degrees;
  /** Divides the daytime parameters of the lower layers: 4.32 near the magnetic equator, 1 at the poles. */
  latitudeWeight: number;
  /** The modified dip elsewhere on the same date. */
  modipAt(lat: Degrees, lon: Degrees): Degrees;
}

export function magneticCoordinates(table: IgrfTable, site: Site): MagneticCoordinates {
  const field = fieldOfYear(table, site.year + (site.dayOfYear - 1) / site.daysInYear);
  const dip = dipAngle(field, site.lat, site.lon);
  const modip = modifiedDip(dip, site.lat);
  return {
    dip,
    dipLatitude: atan2(sin(dip), 2 * cos(dip)),
    modip,
    dipoleLatitude: dipoleLatitudeIn(fieldOfYear(table, Math.min(site.year, LAST_DIPOLE_YEAR)), site),
    latitudeWeight: Math.abs(modip) < 18 ? 4.32 : 1 + Math.exp((30 - Math.abs(modip)) / 10),
    modipAt: (lat, lon) => modifiedDip(dipAngle(field, lat, lon), lat),
  };
}

function fieldOfYear({ firstYear, epochs }: IgrfTable, year: number): MainField {
  const endYear = firstYear + (epochs.length - 1) * IGRF_EPOCH_YEARS + MAX_EXTRAPOLATION_YEARS;
  if (!(year >= firstYear && year < endYear)) {
    throw new InputError(`IRI's magnetic field is known only from ${firstYear} to ${endYear - 1}.`);
  }
  const elapsed = (year - firstYear) / IGRF_EPOCH_YEARS;
  const index = Math.min(Math.floor(elapsed), epochs.length - 2);
  const between = (kind: keyof MainField): number[] =>
    epochs[index][kind].map((value, k) => mix(value, epochs[index + 1][kind][k], elapsed - index));
  return { g: between('g'), h: between('h') };
}

function modifiedDip(dip: Degrees, lat: Degrees): Degrees {
  return atan2(dip * RADIANS_PER_DEGREE, Math.sqrt(cos(lat)));
}

/** The field's inclination below the horizontal at 300 km. */
function dipAngle({ g, h }: MainField, lat: Degrees, lon: Degrees): Degrees {
  const q = Math.hypot(EQUATORIAL_RADIUS_KM * cos(lat), POLAR_RADIUS_KM * sin(lat));
  const fromAxis = (FIELD_HEIGHT_KM + EQUATORIAL_RADIUS_KM ** 2 / q) * cos(lat);
  const fromEquator = (FIELD_HEIGHT_KM + POLAR_RADIUS_KM ** 2 / q) * sin(lat);
  const radiusRatio = IGRF_RADIUS_KM / Math.hypot(fromAxis, fromEquator);
  const geocentricLat = atan2(fromEquator, fromAxis);
  const [sinLat, cosLat] = [sin(geocentricLat), cos(geocentricLat)];
  const legendre = schmidtLegendre(IGRF_DEGREE, geocentricLat * RADIANS_PER_DEGREE);

  let north = 0;
  let east = 0;
  let down = 0;
  for (let m = 0, orderFalloff = radiusRatio ** 2; m <= IGRF_DEGREE; m++, orderFalloff *= radiusRatio) {
    const cosLon = cos(m * lon);
    const sinLon = sin(m * lon);
    for (let n = m, falloff = orderFalloff; n <= IGRF_DEGREE; n++, falloff *= radiusRatio) {
      const k = harmonicIndex(n, m);
      const lower = n > m ? DEGREE_ORDER_ROOTS[k] * legendre[k - n] : 0;
      const wave = falloff * (g[k] * cosLon + h[k] * sinLon);
      north += (wave * (n * sinLat * legendre[k] - lower)) / cosLat;
      east += (falloff * m * (g[k] * sinLon - h[k] * cosLon) * legendre[k]) / cosLat;
      down -= wave * (n + 1) * legendre[k];
    }
  }
  const tilt = lat - geocentricLat;
  return atan2(down * cos(tilt) - north * sin(tilt), Math.hypot(north * cos(tilt) + down * sin(tilt), east));
}

function dipoleLatitudeIn({ g, h }: MainField, { lat, lon }: Site): Degrees {
  const [g10, g11, h11] = [g[harmonicIndex(1, 0)], g[harmonicIndex(1, 1)], h[harmonicIndex(1, 1)]];
  const alongAxis = g10 * sin(lat) + cos(lat) * (g11 * cos(lon) + h11 * sin(lon));
  return Math.asin(-alongAxis / Math.hypot(g10, g11, h11)) / RADIANS_PER_DEGREE;
}

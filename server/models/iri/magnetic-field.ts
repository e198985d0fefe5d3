/** The magnetic coordinates that order the ionosphere, from the International Geomagnetic Reference Field. */
import { harmonicIndex } from '../../../shared/legendre.js';
import { dipAngle, dipLatitudeOf, type MainField } from '../../../shared/magnetic-field.js';
import { cos, sin } from '../../../shared/math.js';
import { type Degrees, RADIANS_PER_DEGREE } from '../../../shared/units.js';
import { InputError } from '../../input-error.js';
import { atan2, mix } from './math.js';
import type { Site } from './site.js';

export const IGRF_DEGREE = 13;
export const IGRF_EPOCH_YEARS = 5;
const FIELD_HEIGHT_KM = 300;
/** IRI-2012 stops moving its dipole here. */
const LAST_DIPOLE_YEAR = 2015;
const MAX_EXTRAPOLATION_YEARS = 20;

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
  const dip = dipAngle(field, site.lat, site.lon, FIELD_HEIGHT_KM);
  const modip = modifiedDip(dip, site.lat);
  return {
    dip,
    dipLatitude: dipLatitudeOf(dip),
    modip,
    dipoleLatitude: dipoleLatitudeIn(fieldOfYear(table, Math.min(site.year, LAST_DIPOLE_YEAR)), site),
    latitudeWeight: Math.abs(modip) < 18 ? 4.32 : 1 + Math.exp((30 - Math.abs(modip)) / 10),
    modipAt: (lat, lon) => modifiedDip(dipAngle(field, lat, lon, FIELD_HEIGHT_KM), lat),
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

function dipoleLatitudeIn({ g, h }: MainField, { lat, lon }: Site): Degrees {
  const [g10, g11, h11] = [g[harmonicIndex(1, 0)], g[harmonicIndex(1, 1)], h[harmonicIndex(1, 1)]];
  const alongAxis = g10 * sin(lat) + cos(lat) * (g11 * cos(lon) + h11 * sin(lon));
  return Math.asin(-alongAxis / Math.hypot(g10, g11, h11)) / RADIANS_PER_DEGREE;
}

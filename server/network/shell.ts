/** Places on the map's shell, in the frame that the ionosphere's structure keeps to. */
import { dipLatitude } from '../../shared/magnetic-field.js';
import { MAP_SHELL_HEIGHT_KM } from '../../shared/map.js';
import { clamp, cos, sin } from '../../shared/math.js';
import { type Degrees, RADIANS_PER_DEGREE } from '../../shared/units.js';

const TABLE_STEP: Degrees = 3;
const TABLE_ROWS = 180 / TABLE_STEP + 2;
const TABLE_COLUMNS = 360 / TABLE_STEP + 2;
/** The dip latitude gives way to the geographic one around the first, and has no say beyond the second. */
const HANDOVER_LATITUDE: Degrees = 60;
const POLAR_LATITUDE: Degrees = 85;
const POLAR_RAMP: Degrees = 30;
const TROPICS_EDGE: Degrees = 30;

export interface Place {
  lat: Degrees;
  lon: Degrees;
}

export interface ShellPlace extends Place {
  /** The dip latitude in the tropics, and the geographic one at the poles, which so stay regular points. */
  magneticLat: Degrees;
}

/** Filled as it is read, since the magnetic field costs far more than the rest of a ray. */
const magneticShifts = new Float64Array(TABLE_ROWS * TABLE_COLUMNS).fill(NaN);

function magneticShift(row: number, column: number): Degrees {
  const at = row * TABLE_COLUMNS + column;
  if (Number.isNaN(magneticShifts[at])) {
    const lat = row * TABLE_STEP - 90;
    const ramp = Math.min(1, (POLAR_LATITUDE - Math.abs(lat)) / POLAR_RAMP);
    const share = ramp * Math.exp(-((lat / HANDOVER_LATITUDE) ** 4));
    magneticShifts[at] =
      share > 0 ? share * (dipLatitude(lat, column * TABLE_STEP, MAP_SHELL_HEIGHT_KM) - lat) : 0;
  }
  return magneticShifts[at];
}

export function shellPlace({ lat, lon }: Place): ShellPlace {
  const y = (lat + 90) / TABLE_STEP;
  const x = (lon - 360 * Math.floor(lon / 360)) / TABLE_STEP;
  const along = (row: number): Degrees =>
    (1 - (x % 1)) * magneticShift(row, Math.floor(x)) + (x % 1) * magneticShift(row, Math.floor(x) + 1);
  const shift = (1 - (y % 1)) * along(Math.floor(y)) + (y % 1) * along(Math.floor(y) + 1);
  return { lat, lon, magneticLat: lat + shift };
}

/** The cosine of the angle at the Earth's centre. */
export function closeness(a: Place, b: Place): number {
  return sin(a.lat) * sin(b.lat) + cos(a.lat) * cos(b.lat) * cos(a.lon - b.lon);
}

export function separation(a: Place, b: Place): Degrees {
  return Math.acos(clamp(closeness(a, b), 1)) / RADIANS_PER_DEGREE;
}

/** 1 under the equatorial anomaly, falling to 0 at mid-latitudes. */
export function tropicalShare(magneticLat: Degrees): number {
  return Math.exp(-((magneticLat / TROPICS_EDGE) ** 4));
}

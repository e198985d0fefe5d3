import { cos, sin } from './math.js';
import { DAY_MS, type Degrees, RADIANS_PER_DEGREE, type UnixMs } from './units.js';

/** The northern pole of the Earth's centred dipole in 2020. It moves about 0.05° a year. */
export const DIPOLE_POLE = { lat: 80.65, lon: -72.68 } as const;
const SIN_POLE_LAT = Math.sin(DIPOLE_POLE.lat * RADIANS_PER_DEGREE);
const COS_POLE_LAT = Math.cos(DIPOLE_POLE.lat * RADIANS_PER_DEGREE);
const J2000_MS = Date.UTC(2000, 0, 1, 12);

/** Geomagnetic latitude. The dip equator strays from this one's by over 10° around the Atlantic. */
export function dipoleLatitude(lat: Degrees, lon: Degrees): Degrees {
  const sine = sin(lat) * SIN_POLE_LAT + cos(lat) * COS_POLE_LAT * cos(lon - DIPOLE_POLE.lon);
  return Math.asin(Math.max(-1, Math.min(1, sine))) / RADIANS_PER_DEGREE;
}

/** Where the Sun is overhead, from the low-precision solar coordinates; good to a few hundredths of a degree. */
export function subsolarPoint(timeMs: UnixMs): { lat: Degrees; lon: Degrees } {
  const days = (timeMs - J2000_MS) / DAY_MS;
  const meanAnomaly = 357.529 + 0.98560028 * days;
  const eclipticLon = 280.459 + 0.98564736 * days + 1.915 * sin(meanAnomaly) + 0.02 * sin(2 * meanAnomaly);
  const obliquity = 23.439 - 3.6e-7 * days;
  const rightAscension = Math.atan2(cos(obliquity) * sin(eclipticLon), cos(eclipticLon)) / RADIANS_PER_DEGREE;
  const siderealAngle = 280.46061837 + 360.98564736629 * days;
  const lon = rightAscension - siderealAngle;
  return {
    lat: Math.asin(sin(obliquity) * sin(eclipticLon)) / RADIANS_PER_DEGREE,
    lon: lon - 360 * Math.round(lon / 360),
  };
}

import type { UnixMs } from '../../shared/units.js';

/** Seconds since 1980-01-06 00:00 on the GPS time scale, which has no leap seconds. */
export type GpsSeconds = number;

export const DAY_SECONDS = 86_400;
export const WEEK_SECONDS = 604_800;
/** GPS time minus BeiDou time (BDS-SIS-ICD-B1I 3.3). */
export const BEIDOU_LAG_SECONDS = 14;
/** GLONASS time minus UTC (GLONASS ICD 5.1, 3.3.3). */
export const GLONASS_LEAD_SECONDS = 10_800;
export const GPS_EPOCH_MS: UnixMs = Date.UTC(1980, 0, 6);

/** The months on whose first day GPS − UTC grew by one second (IERS Bulletin C). */
// prettier-ignore
const LEAP_STARTS_MS = [
  '1981-07', '1982-07', '1983-07', '1985-07', '1988-01', '1990-01', '1991-01', '1992-07', '1993-07',
  '1994-07', '1996-01', '1997-07', '1999-01', '2006-01', '2009-01', '2012-07', '2015-07', '2017-01',
].map((month) => Date.parse(month));

/** GPS − UTC in seconds. */
export function leapSecondsAt(timeMs: UnixMs): number {
  let count = LEAP_STARTS_MS.length;
  while (count > 0 && timeMs < LEAP_STARTS_MS[count - 1]) count--;
  return count;
}

export function unixMsToGps(timeMs: UnixMs): GpsSeconds {
  return (timeMs - GPS_EPOCH_MS) / 1000 + leapSecondsAt(timeMs);
}

/** To the nearest millisecond. A leap second has no Unix time and shares that of the second after it. */
export function gpsToUnixMs(time: GpsSeconds): UnixMs {
  const gpsMs = GPS_EPOCH_MS + Math.round(time * 1000);
  return gpsMs - 1000 * leapSecondsAt(gpsMs - 1000 * leapSecondsAt(gpsMs));
}

/** The time nearest to `reference` that lies `offset` seconds into a repeating period, such as the week. */
export function nearestInPeriod(offset: number, period: number, reference: GpsSeconds): GpsSeconds {
  return offset + Math.round((reference - offset) / period) * period;
}

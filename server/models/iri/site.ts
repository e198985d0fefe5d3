import { DAY_MS, type Degrees, HOUR_MS, type Position, type UnixMs } from '../../../shared/units.js';
import type { Hours } from './math.js';

/** Several formulas divide by the cosine of the latitude. */
export const MAX_LATITUDE: Degrees = 89.99;

/** A place and a time in the terms that the model uses. The date is always that of UT. */
export interface Site {
  lat: Degrees;
  /** East, from 0 up to 360. */
  lon: Degrees;
  year: number;
  /** January is 0. */
  month: number;
  dayOfMonth: number;
  /** 1 January is 1. */
  dayOfYear: number;
  daysInMonth: number;
  daysInYear: number;
  universalTime: Hours;
  localTime: Hours;
}

export function siteAt(position: Pick<Position, 'lat' | 'lon'>, timeMs: UnixMs): Site {
  const date = new Date(timeMs);
  const [year, month, dayOfMonth] = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()];
  const midnightMs = Date.UTC(year, month, dayOfMonth);
  const lon = ((position.lon % 360) + 360) % 360;
  const universalTime = (timeMs - midnightMs) / HOUR_MS;
  const localTime = universalTime + lon / 15;
  return {
    lat: Math.max(-MAX_LATITUDE, Math.min(MAX_LATITUDE, position.lat)),
    lon,
    year,
    month,
    dayOfMonth,
    dayOfYear: (midnightMs - Date.UTC(year, 0)) / DAY_MS + 1,
    daysInMonth: (Date.UTC(year, month + 1) - Date.UTC(year, month)) / DAY_MS,
    daysInYear: (Date.UTC(year + 1, 0) - Date.UTC(year, 0)) / DAY_MS,
    universalTime,
    localTime: localTime > 24 ? localTime - 24 : localTime,
  };
}

import { BEIDOU_LAG_SECONDS, GPS_EPOCH_MS, leapSecondsAt, type GpsSeconds } from '../gnss/time.js';
import { DamagedRecord } from './lines.js';

/** Galileo, QZSS and NavIC time keep within nanoseconds of GPS time. Files give GLONASS times in UTC. */
export type TimeScale = 'gps' | 'utc' | 'beidou';

export type CalendarTime = [
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
];

/** Two-digit years run from 1980 to 2079 (RINEX 2.11, section 6.5). */
function fullYear(year: number): number {
  return year >= 100 ? year : year + (year < 80 ? 2000 : 1900);
}

/** Milliseconds since 1970 of a clock reading, on whatever scale the clock keeps. */
export function calendarMs([year, month, day, hour, minute, second]: CalendarTime): number {
  const midnightMs = Date.UTC(fullYear(year), month - 1, day);
  const validDate =
    Number.isFinite(midnightMs) &&
    year >= 0 &&
    fullYear(year) >= 1980 &&
    month >= 1 &&
    month <= 12 &&
    // Every month has 28 days, and making a date is slow.
    ((Number.isInteger(day) && day >= 1 && day <= 28) || new Date(midnightMs).getUTCDate() === day);
  const validTime = hour >= 0 && hour <= 24 && minute >= 0 && minute <= 60 && second >= 0 && second < 61;
  if (!validDate || !validTime) throw new DamagedRecord('its date or time is not valid');
  return midnightMs + ((hour * 60 + minute) * 60 + second) * 1000;
}

export function calendarToGps(time: CalendarTime, scale: TimeScale): GpsSeconds {
  const clockMs = calendarMs(time);
  const seconds = (clockMs - GPS_EPOCH_MS) / 1000;
  // Looked up at the minute's start, so that second 60 falls before its leap.
  if (scale === 'utc') return seconds + leapSecondsAt(clockMs - Math.floor(time[5]) * 1000);
  return scale === 'beidou' ? seconds + BEIDOU_LAG_SECONDS : seconds;
}

/** Values that flags, the environment and the configuration file write in the same way. */
import { MAPPINGS } from '../../shared/mapping.js';
import { DAY_MS, HOUR_MS, isoTime, type Position, UNIT_MS, type UnixMs } from '../../shared/units.js';
import { isSystem, type System, SYSTEMS } from '../gnss/signals.js';
import { InputError } from '../input-error.js';
import { METHODS } from '../tec/settings.js';

/** Throws an `InputError` that says what it expected. */
export type Parser<T> = (value: unknown) => T;

const expected = (form: string): InputError => new InputError(`expected ${form}`);

/** Unlike `Number`, takes no blank text, hexadecimal or infinity. */
const NUMBER = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;

export function numberBetween(min: number, max: number, name = 'a number'): Parser<number> {
  return (value) => {
    const number = typeof value === 'string' && NUMBER.test(value) ? Number(value) : value;
    if (typeof number === 'number' && number >= min && number <= max) return number;
    throw expected(`${name} from ${min} to ${max}`);
  };
}

/** Ignores letter case. The names are in lower case. */
export function oneOf<T extends string>(names: readonly T[]): Parser<T> {
  return (value) => {
    const name = names.find((known) => typeof value === 'string' && known === value.trim().toLowerCase());
    if (name !== undefined) return name;
    throw expected(`one of ${names.join(', ')}`);
  };
}

/** `igs` is a name, in any letter case; a file of that name is written `./igs`. */
export function toNavSource(source: string): string {
  return source.trim().toLowerCase() === 'igs' ? 'igs' : source;
}

export function toPosition(value: unknown): Position {
  const parts: unknown = typeof value === 'string' ? value.split(',') : value;
  if (!Array.isArray(parts) || parts.length < 2 || parts.length > 3)
    throw expected('LAT,LON or LAT,LON,HEIGHT in degrees and metres, such as 17.411,78.551');
  const lat = numberBetween(-90, 90, 'a latitude')(parts[0]);
  const lon = numberBetween(-180, 360, 'a longitude')(parts[1]);
  const height = numberBetween(-1000, 20_000, 'a height in metres')(parts[2] ?? 0);
  return { lat, lon: lon > 180 ? lon - 360 : lon, height };
}

/** `Date.parse` alone takes 30 February for a day in March. */
function isDay(text: string): boolean {
  const timeMs = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : NaN;
  return !Number.isNaN(timeMs) && isoTime(timeMs).slice(0, 10) === text;
}

/** Midnight UTC. */
export function toDate(value: unknown): Date {
  if (typeof value === 'string' && isDay(value)) return new Date(value);
  throw expected('a date as YYYY-MM-DD');
}

/** A date, or a time in ISO 8601 whose seconds and zone may be left out. The zone is UTC by default. */
export function toTimeMs(value: unknown): UnixMs {
  const form = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;
  const [, day, time = '00:00', zone = 'Z'] = form.exec(String(value).toUpperCase()) ?? [];
  const timeMs = Date.parse(`${day}T${time}${zone}`);
  if (!Number.isNaN(timeMs) && isDay(day)) return timeMs;
  throw expected('a time such as 2014-09-11T09:00:00Z, or a date');
}

function toSystems(value: unknown): System[] {
  const letters = typeof value === 'string' ? [...value.toUpperCase().replaceAll(/[\s,]/g, '')] : [];
  if (letters.length > 0 && letters.every(isSystem)) return letters;
  throw expected(`letters from ${SYSTEMS.join('')}`);
}

/** A year has its leap day, so that what is kept for `5y` is never less than five years. */
const DURATION_UNIT_MS: Record<string, number> = { ...UNIT_MS, w: 7 * DAY_MS, y: 366 * DAY_MS };

export function toDurationMs(value: unknown): number {
  // No capital M: whoever meant months would have all but minutes deleted.
  const match = typeof value === 'string' ? /^([1-9]\d{0,5}) ?([smhdwySHDWY])$/.exec(value.trim()) : null;
  if (match) return Number(match[1]) * DURATION_UNIT_MS[match[2].toLowerCase()];
  throw expected('a duration such as 90s, 5m (minutes), 24h, 30d, 8w or 5y');
}

/** The age after which files are deleted. Their finest division is the hour. */
export function toFileAgeMs(value: unknown): number {
  const ageMs = toDurationMs(value);
  if (ageMs >= HOUR_MS && !/m\s*$/.test(String(value))) return ageMs;
  throw expected('an age of 1h or more, such as 48h, 180d or 2y; m would be minutes, not months');
}

/** The settings that say how a station is measured, by their keys. */
export const MEASUREMENT_PARSERS = {
  date: toDate,
  position: toPosition,
  mask: numberBetween(0, 89),
  mapping: oneOf(MAPPINGS),
  shell_height: numberBetween(100, 2000),
  systems: toSystems,
  method: oneOf(METHODS),
};

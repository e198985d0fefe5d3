/** Values that flags, the environment and the configuration file write in the same way. */
import { MAPPINGS } from '../../shared/mapping.js';
import { isoTime, type Position, UNIT_MS } from '../../shared/units.js';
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

function oneOf<T extends string>(names: readonly T[]): Parser<T> {
  return (value) => {
    if (names.includes(value as T)) return value as T;
    throw expected(`one of ${names.join(', ')}`);
  };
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

/** Midnight UTC. */
export function toDate(value: unknown): Date {
  const timeMs = typeof value === 'string' && /^\d{4}-\d\d-\d\d$/.test(value) ? Date.parse(value) : NaN;
  // `Date.parse` takes 30 February for a day in March.
  if (!Number.isNaN(timeMs) && isoTime(timeMs).slice(0, 10) === value) return new Date(timeMs);
  throw expected('a date as YYYY-MM-DD');
}

function toSystems(value: unknown): System[] {
  const letters = typeof value === 'string' ? [...value.toUpperCase().replaceAll(/[\s,]/g, '')] : [];
  if (letters.length > 0 && letters.every(isSystem)) return letters;
  throw expected(`letters from ${SYSTEMS.join('')}`);
}

export function toDurationMs(value: unknown): number {
  if (typeof value === 'string' && /^[1-9]\d{0,5}[smhd]$/.test(value))
    return Number.parseInt(value) * UNIT_MS[value.slice(-1)];
  throw expected('a duration such as 90s, 5m, 24h or 30d');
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

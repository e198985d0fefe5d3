/** Values that flags, the environment and the configuration file write in the same way. */
import { z } from 'zod';
import { DAY_MS, HOUR_MS, MINUTE_MS, type Position } from '../../shared/units.js';
import { isSystem, type System, SYSTEMS } from '../gnss/signals.js';

/** Unlike `Number`, takes no blank text, hexadecimal or infinity. */
function toNumber(value: unknown): unknown {
  return typeof value === 'string' && /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(value)
    ? Number(value)
    : value;
}

export function numberBetween(min: number, max: number, name = 'a number'): z.ZodType<number> {
  const error = `expected ${name} from ${min} to ${max}`;
  return z.preprocess(toNumber, z.number(error).min(min, error).max(max, error));
}

const POSITION_FORM = 'expected LAT,LON or LAT,LON,HEIGHT in degrees and metres, such as 17.411,78.551';

export const positionSchema: z.ZodType<Position> = z
  .preprocess(
    (value) => (typeof value === 'string' ? value.split(',') : value),
    z.array(z.unknown(), POSITION_FORM).min(2, POSITION_FORM).max(3, POSITION_FORM),
  )
  .transform(([lat, lon, height]): unknown[] => [lat, lon, height ?? 0])
  .pipe(
    z.tuple([
      numberBetween(-90, 90, 'a latitude'),
      numberBetween(-180, 360, 'a longitude'),
      numberBetween(-1000, 20_000, 'a height in metres'),
    ]) as unknown as z.ZodType<[number, number, number], unknown[]>,
  )
  .transform(([lat, lon, height]) => ({ lat, lon: lon > 180 ? lon - 360 : lon, height }));

/** Midnight UTC. */
export const dateSchema: z.ZodType<Date> = z.iso
  .date('expected a date as YYYY-MM-DD')
  .transform((text) => new Date(text));

export const systemsSchema: z.ZodType<System[]> = z
  .string()
  .transform((text) => [...text.toUpperCase().replaceAll(/[\s,]/g, '')])
  .refine(
    (letters) => letters.length > 0 && letters.every(isSystem),
    `expected letters from ${SYSTEMS.join('')}`,
  )
  .transform((letters) => letters.filter(isSystem));

const UNIT_MS: Record<string, number> = { s: 1000, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS };
const DURATION_FORM = 'expected a duration such as 90s, 5m, 24h or 30d';

export const durationMsSchema: z.ZodType<number> = z
  .string(DURATION_FORM)
  .regex(/^[1-9]\d{0,5}[smhd]$/, DURATION_FORM)
  .transform((text) => Number.parseInt(text) * UNIT_MS[text.slice(-1)]);

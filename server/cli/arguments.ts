import { InvalidArgumentError } from 'commander';
import type { z } from 'zod';
import { dateSchema, numberBetween, positionSchema } from '../config/values.js';

type Parser<T> = (text: string) => T;

function parseWith<T>(schema: z.ZodType<T>): Parser<T> {
  return (text) => {
    const result = schema.safeParse(text);
    if (result.success) return result.data;
    throw new InvalidArgumentError(`(${result.error.issues[0].message})`);
  };
}

export const parsePosition = parseWith(positionSchema);
export const parseDate = parseWith(dateSchema);

export function parseNumber(min: number, max: number): Parser<number> {
  return parseWith(numberBetween(min, max));
}

/** For a flag that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** What the sections' schemas are built from. */
import { z } from 'zod';
import { InputError } from '../input-error.js';
import { oneOf, type Parser } from './values.js';

export function schemaOf<T>(parse: Parser<T>): z.ZodType<T> {
  return z.unknown().transform((value, context) => {
    try {
      return parse(value);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.addIssue(error.message);
      return z.NEVER;
    }
  });
}

/** A name from a fixed list, in any letter case. */
export function nameFrom<const T extends string>(names: readonly T[]): z.ZodType<T> {
  return schemaOf(oneOf(names));
}

export const text = z.string().min(1);

/** A list, whose brackets may be left out around a single item. */
export function oneOrMore<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z.preprocess(
    (value) => (value === undefined || Array.isArray(value) ? value : [value]),
    z.array(item),
  );
}

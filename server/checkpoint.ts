import type { z } from 'zod';
import { InputError } from './input-error.js';

/** Reads stored JSON, or says which stored thing is damaged or comes from a newer release. */
export function parseCheckpoint<T>(name: string, schema: z.ZodType<T>, text: string): T {
  try {
    return schema.parse(JSON.parse(text));
  } catch (cause) {
    throw new InputError(`The stored ${name} is damaged or from a newer ionowatch, so it starts afresh.`, {
      cause,
    });
  }
}

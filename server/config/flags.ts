import { InputError } from '../input-error.js';
import type { Environment } from './config-file.js';
import type { Config, StationDefaults } from './schema.js';
import { MEASUREMENT_PARSERS } from './values.js';

/** A command's options as commander gives them: in camel case, and still text. */
export type Flags = Record<string, string | string[] | undefined>;

export type FileRunConfig = StationDefaults & Pick<Config, 'nav' | 'biases'>;

export function flagOf(flags: Flags, key: string): Flags[string] {
  return flags[key.replaceAll(/_(.)/g, (_, letter: string) => letter.toUpperCase())];
}

/** The part of `loadConfig`'s answer that files are read with. Sound flags alone spare a run the loading of the schema. */
export async function loadFileRunConfig(
  flags: Flags,
  env: Environment = process.env,
): Promise<FileRunConfig> {
  const hasMore = flags.config !== undefined || Object.keys(env).some((name) => /^IONOWATCH_/i.test(name));
  return (hasMore ? null : fromFlags(flags)) ?? (await import('./load.js')).loadConfig(flags, env);
}

/** Null if any is at fault. */
function fromFlags(flags: Flags): FileRunConfig | null {
  const [nav, biases] = [flags.nav, flags.biases].map((paths = []) => [paths].flat());
  if (nav.includes('') || biases.includes('')) return null;
  try {
    const given = Object.entries(MEASUREMENT_PARSERS).flatMap(([key, parse]) => {
      const text = flagOf(flags, key);
      return text === undefined ? [] : [[key, parse(text)] as const];
    });
    return { ...Object.fromEntries(given), nav, biases };
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}

import type { z } from 'zod';
import { InputError } from '../input-error.js';
import type { Settings } from './config-file.js';
import { type Environment, flagOf, type Flags } from './flags.js';
import { type Config, configSchema } from './schema.js';

type Key = keyof Config;
const KEYS = configSchema.keyof().options;

/** Flags win over the environment, and that over the file. An error names the flag, variable or key at fault. */
export async function loadConfig(flags: Flags, env: Environment = process.env): Promise<Config> {
  const path = (flags.config as string | undefined) ?? (env.IONOWATCH_CONFIG || undefined);
  const settings: Settings = path ? await (await import('./config-file.js')).readConfigFile(path, env) : {};
  const origins = new Map<PropertyKey, string>();
  for (const key of KEYS) {
    const flag = flagOf(flags, key);
    const variable = `IONOWATCH_${key.toUpperCase()}`;
    // IONOWATCH_VERSION is too likely to mean an image's tag.
    const value = flag ?? (key === 'version' ? undefined : env[variable] || undefined);
    if (value !== undefined)
      origins.set(key, flag === undefined ? variable : `--${key.replaceAll('_', '-')}`);
    const given = value ?? settings[key];
    if (given !== undefined) settings[key] = typeof given === 'string' ? fromText(key, given) : given;
  }
  const result = configSchema.safeParse(settings);
  if (result.success) return result.data;
  throw new InputError(result.error.issues.map((issue) => describeIssue(issue, origins, path)).join('\n'));
}

/** Text stands for itself, or else for JSON (a number, true, an object) or a comma-separated list. */
function fromText(key: Key, text: string): unknown {
  const accepts = (value: unknown): boolean => configSchema.shape[key].safeParse(value).success;
  const list = text.split(',').map((item) => item.trim());
  if (accepts(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    return accepts(list) ? list : text;
  }
}

function describeIssue(issue: z.core.$ZodIssue, origins: Map<PropertyKey, string>, file?: string): string {
  const keyPath = (path: PropertyKey[]): string =>
    path
      .map((part) => (typeof part === 'number' ? `[${part}]` : `.${String(part)}`))
      .join('')
      .slice(1);
  const origin = origins.get(issue.path[0]);
  if (issue.code === 'unrecognized_keys') {
    // A stray line can make a key of a whole address, password and all.
    const names = issue.keys.map((key) => keyPath([...issue.path, /^[\w -]{1,40}$/.test(key) ? key : '…']));
    return `${origin ?? file}: unknown key ${names.join(', ')}`;
  }
  const isPlainValue = origin !== undefined && issue.path.slice(1).every((part) => typeof part === 'number');
  return `${isPlainValue ? origin : `${origin ?? file}: ${keyPath(issue.path)}`}: ${issue.message}`;
}

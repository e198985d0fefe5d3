import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { LineCounter, parseDocument } from 'yaml';
import { errorMessage } from '../../shared/errors.js';
import { InputError } from '../input-error.js';
import type { Environment } from './flags.js';
import { toNavSource } from './values.js';

export type Settings = Record<string, unknown>;

const PATH_KEYS = new Set([
  'source',
  'nav',
  'biases',
  'map',
  'ca',
  'redis_ca',
  'data_dir',
  'record',
  'archive',
  'iri_data',
]);

/** The file's settings, unchecked, with `${NAME}` filled in and paths made relative to the file's folder. */
export async function readConfigFile(path: string, env: Environment): Promise<Settings> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw new InputError(`Cannot read the configuration file: ${errorMessage(error)}`);
  });
  const lineCounter = new LineCounter();
  const document = parseDocument(decodeText(path, bytes), {
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: 'error',
  });
  // The parser's own message may quote the text, and that may be a password.
  for (const { pos, code } of document.errors) {
    const { line, col } = lineCounter.linePos(pos[0]);
    throw new InputError(
      `${path}, line ${line}, column ${col}: not valid YAML (${code.toLowerCase().replaceAll('_', ' ')}).`,
    );
  }
  let settings: unknown;
  try {
    settings = document.toJS({ maxAliasCount: 10_000 }) ?? {};
  } catch {
    throw new InputError(
      `${path}: a YAML alias has no anchor, or repeats too often. Quote values that start with *.`,
    );
  }
  if (!isSettings(settings)) throw new InputError(`${path}: expected keys and values, such as "port: 8080".`);

  const expand = (value: unknown, key: string): unknown => {
    if (Array.isArray(value)) return value.map((item) => expand(item, key));
    if (isSettings(value))
      return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, expand(item, name)]));
    if (typeof value !== 'string') return value;
    const filled = value.replaceAll(/\$\{(\w+)\}/g, (_, name: string) => {
      const variable = env[name];
      if (variable === undefined)
        throw new InputError(`${path}: ${key} needs the environment variable ${name}, which is not set.`);
      return variable;
    });
    if (key === 'nav' && toNavSource(filled) === 'igs') return filled;
    return PATH_KEYS.has(key) && filled !== '' && !filled.includes('://')
      ? resolve(dirname(path), filled)
      : filled;
  };
  // A key with all its lines commented out is as good as absent.
  return Object.fromEntries(
    Object.entries(expand(settings, '') as Settings).filter(([, value]) => value !== null),
  );
}

function isSettings(value: unknown): value is Settings {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function decodeText(path: string, bytes: Uint8Array): string {
  const encoding = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0]] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new InputError(`${path} is not UTF-8 text. Save it as UTF-8.`);
  }
}

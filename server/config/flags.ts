export { type FileRunConfig, loadFileRunConfig } from './file-run.js';

/** A command's options as commander gives them: in camel case, and still text. */
export type Flags = Record<string, string | string[] | undefined>;
export type Environment = Record<string, string | undefined>;

export function flagOf(flags: Flags, key: string): Flags[string] {
  return flags[key.replaceAll(/_(.)/g, (_, letter: string) => letter.toUpperCase())];
}

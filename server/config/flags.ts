/** A command's options as commander gives them: in camel case, and still text. */
export type Flags = Record<string, string | string[] | undefined>;
export type Environment = Record<string, string | undefined>;
/** Keys and values that no schema has checked yet. */
export type Settings = Record<string, unknown>;

export function flagOf(flags: Flags, key: string): Flags[string] {
  return flags[key.replaceAll(/_(.)/g, (_, letter: string) => letter.toUpperCase())];
}

export function hasVariables(env: Environment = process.env): boolean {
  return Object.keys(env).some((name) => /^IONOWATCH_/i.test(name));
}

export function configPathOf(flags: Flags, env: Environment = process.env): string | undefined {
  return (flags.config as string | undefined) ?? (env.IONOWATCH_CONFIG || undefined);
}

export function isSettings(value: unknown): value is Settings {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

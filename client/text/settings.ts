/** Reads settings from the text of an address or of an element's attributes. */

/** `read` gives undefined for text that is not what `expected` describes. */
export interface Reader<Value> {
  expected: string;
  read(text: string): Value | undefined;
}

export type Readers<Options> = { [Name in keyof Options]: Reader<Options[Name]> };

export const oneOf = <Word extends string>(words: readonly Word[]): Reader<Word> => ({
  expected: `one of ${words.join(', ')}`,
  read: (text) => words.find((word) => word === text),
});

export const listOf = <Word extends string>(words: readonly Word[]): Reader<Word[]> => ({
  expected: `none, or a list of ${words.join(', ')}`,
  read(text) {
    const given = text.split(/[\s,]+/).filter((word) => word && word !== 'none');
    const known = words.filter((word) => given.includes(word));
    return known.length === new Set(given).size ? known : undefined;
  },
});

/** A value that cannot be read keeps its default, and is named in `problems`. */
export function readSettings<Options extends object>(
  textOf: (name: string) => string | null,
  readers: Readers<Options>,
  defaults: Options,
): { options: Options; problems: string[] } {
  const options = { ...defaults };
  const problems: string[] = [];
  for (const name of Object.keys(readers) as (keyof Options & string)[]) {
    const text = textOf(name);
    if (text === null) continue;
    const value = readers[name].read(text.trim().toLowerCase());
    if (value !== undefined) options[name] = value;
    else problems.push(`Ignored ${name}="${text}": it must be ${readers[name].expected}.`);
  }
  return { options, problems };
}

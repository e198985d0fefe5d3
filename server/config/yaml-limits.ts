import { CST, Lexer } from 'yaml';
import { InputError } from '../input-error.js';

/** Keys, values and lists, with aliases written out. A station with its own name and position takes seven. */
export const MAX_NODES = 400_000;
export const MAX_DEPTH = 20;
export const MAX_VALUE_CHARS = 4096;
const MAX_TOP_KEYS = 1000;

const over = (limit: number, what: string): string =>
  `more than ${limit.toLocaleString('en')} ${what}, which is the limit`;
export const TOO_MANY = over(MAX_NODES, 'keys and values');
export const TOO_DEEP = `nested ${over(MAX_DEPTH, 'levels deep')}`;
export const TOO_LONG = `a value of ${over(MAX_VALUE_CHARS, 'characters')}`;

/** The parser takes a kilobyte for each node or stray mark, and recurses for each level, so the tokens are counted first. */
export function refuseExcess(path: string, text: string): void {
  let [nodes, marks, lines, topKeys, brackets, dashes] = [0, 0, 0, 0, 0, 0];
  let previous = 'newline';
  for (const token of new Lexer().lex(text)) {
    // A plain scalar is announced by one token and spelled by the next.
    const type = previous === 'scalar' ? 'text' : (CST.tokenType(token) ?? 'stray');
    if (type === 'flow-map-start' || type === 'flow-seq-start') brackets++;
    else if (type === 'flow-map-end' || type === 'flow-seq-end') brackets--;
    else if (type === 'seq-item-ind' || type === 'explicit-key-ind') dashes++;
    else if (type === 'newline') [dashes, lines] = [0, lines + 1];
    if (/scalar$|-start$|^alias$/.test(type)) nodes++;
    else if (!/^(?:space|text|newline|comment)$/.test(type)) marks++;
    if (type.endsWith('scalar') && previous === 'newline' && brackets === 0) topKeys++;
    previous = type;

    if (brackets + dashes > MAX_DEPTH) throw new InputError(`${path} is ${TOO_DEEP}.`);
    if (Math.max(nodes, marks) > MAX_NODES) throw new InputError(`${path} has ${TOO_MANY}.`);
    if (lines > MAX_NODES) throw new InputError(`${path} has ${over(MAX_NODES, 'lines')}.`);
    if (topKeys > MAX_TOP_KEYS)
      throw new InputError(`${path} has ${over(MAX_TOP_KEYS, 'keys at the top level')}.`);
  }
}

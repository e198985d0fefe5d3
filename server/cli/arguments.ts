import { InvalidArgumentError } from 'commander';
import { errorMessage } from '../../shared/errors.js';
import {
  numberBetween,
  oneOf,
  type Parser,
  toDate,
  toDurationMs,
  toPosition,
  toTimeMs,
} from '../config/values.js';

function forCommander<T>(parse: Parser<T>): Parser<T> {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(`(${errorMessage(error)})`);
    }
  };
}

export const parsePosition = forCommander(toPosition);
export const parseDate = forCommander(toDate);
export const parseTime = forCommander(toTimeMs);
export const parseDuration = forCommander(toDurationMs);

export function parseNumber(min: number, max: number): Parser<number> {
  return forCommander(numberBetween(min, max));
}

/** For a flag whose value is a name from a fixed list, in any letter case. */
export function parseName<T extends string>(names: readonly T[]): Parser<T> {
  return forCommander(oneOf(names));
}

/** For a flag that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

import { InvalidArgumentError } from 'commander';
import { errorMessage } from '../../shared/errors.js';
import { numberBetween, type Parser, toDate, toPosition } from '../config/values.js';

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

export function parseNumber(min: number, max: number): Parser<number> {
  return forCommander(numberBetween(min, max));
}

/** For a flag that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

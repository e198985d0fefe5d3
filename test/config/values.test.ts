import { expect, it } from 'vitest';
import { toTimeMs } from '../../server/config/values.js';

it.each([
  ['2024-02-29', Date.UTC(2024, 1, 29)],
  ['2024-02-29T09:05', Date.UTC(2024, 1, 29, 9, 5)],
  ['2024-02-29 09:05:07.5z', Date.UTC(2024, 1, 29, 9, 5, 7, 500)],
  ['2024-02-29T09:05+05:30', Date.UTC(2024, 1, 29, 3, 35)],
])('reads the time %s', (text, timeMs) => expect(toTimeMs(text)).toBe(timeMs));

it.each(['2023-02-29', '2024-02-29T25:00', '01/02/2024', '2024', ''])('refuses the time "%s"', (text) =>
  expect(() => toTimeMs(text)).toThrow('expected a time'),
);

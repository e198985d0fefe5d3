import { describe, expect, it } from 'vitest';
import { addCycles, runMadeUp } from './made-up.js';

describe.each([1, 30])('dtec at %i s', (step) => {
  const dtec = (stec: (second: number) => number, alter?: Parameters<typeof runMadeUp>[1]) =>
    runMadeUp({ step, seconds: 3000, stec }, alter)
      .linksOf('G01')
      .map((link) => link.dtec);
  const largest = (values: (number | null)[]) => Math.max(...values.slice(1800 / step).map(Math.abs));

  // A third-order Butterworth high-pass at 900 s, times a first-order low-pass at 90 s.
  it.each([
    [240, 0.94],
    [480, 0.97],
    [900, 0.7],
    [3600, 0.016],
  ])('passes a period of %i s with a gain of %d', (period, gain) => {
    const values = dtec((second) => 30 + 0.5 * Math.sin((2 * Math.PI * second) / period));
    expect(Math.abs(largest(values) / 0.5 - gain)).toBeLessThan(0.06);
  });

  it('takes out the rate and the curvature of a pass', () => {
    expect(largest(dtec((second) => 90 - second / 25 + (second / 400) ** 2))).toBeLessThan(0.005);
  });

  it('goes on through a slip, and does not show it', () => {
    const values = dtec(
      (second) => 30 + second / 100,
      ([first], second) => second >= 2000 && addCycles(first, 5, 0),
    );
    expect(values.slice(600 / step)).not.toContain(null);
    expect(largest(values)).toBeLessThan(0.01);
  });

  it('is unknown for the first ten minutes', () => {
    expect(dtec(() => 30).findIndex((value) => value !== null)).toBe(600 / step);
  });
});

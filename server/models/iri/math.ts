import { type Degrees, RADIANS_PER_DEGREE } from '../../../shared/units.js';

/** Electrons per cubic metre. */
export type Density = number;
export type Megahertz = number;
export type Hours = number;
/** Electron density by height in km. */
export type DensityProfile = (heightKm: number) => Density;

export const atan2 = (y: number, x: number): Degrees => Math.atan2(y, x) / RADIANS_PER_DEGREE;
export const mix = (from: number, to: number, share: number): number => from + (to - from) * share;

/** Epstein's step from 0 to 1. */
export const step = (x: number): number => 1 / (1 + Math.exp(-x));

/** The step's derivative. */
export function bump(x: number): number {
  const rise = step(x);
  return rise * (1 - rise);
}

/** The step's integral, in a form that cannot overflow. */
export const ramp = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));

export const peakDensity = (criticalFrequency: Megahertz): Density => 1.24e10 * criticalFrequency ** 2;

/** Where a rising function reaches `target` between `low` and `high`, to 0.001, by bisection. */
export function solveRising(
  rising: (x: number) => number,
  target: number,
  low: number,
  high: number,
): number {
  while (high - low > 0.001) {
    const middle = (low + high) / 2;
    if (rising(middle) < target) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

import { type Degrees, RADIANS_PER_DEGREE } from './units.js';

export const sin = (angle: Degrees): number => Math.sin(angle * RADIANS_PER_DEGREE);
export const cos = (angle: Degrees): number => Math.cos(angle * RADIANS_PER_DEGREE);

/** To within ±`limit`. */
export function clamp(value: number, limit: number): number {
  return Math.max(-limit, Math.min(limit, value));
}

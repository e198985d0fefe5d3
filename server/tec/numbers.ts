export function clamp(value: number, limit: number): number {
  return Math.max(-limit, Math.min(limit, value));
}

/** NaN, which marks a missing number in here, as the null that marks it outside. */
export function orNull(value: number): number | null {
  return Number.isNaN(value) ? null : value;
}

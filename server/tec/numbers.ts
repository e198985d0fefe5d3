/** NaN, which marks a missing number in here, as the null that marks it outside. */
export function orNull(value: number): number | null {
  return Number.isNaN(value) ? null : value;
}

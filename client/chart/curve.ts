import { MINUTE_MS, type UnixMs } from '../../shared/units.js';

/** Values over time, in columns. NaN is an unknown value. */
export interface Curve {
  times: UnixMs[];
  values: ArrayLike<number>;
  /** Whether a line may be drawn from the point before to this one. */
  joined: boolean[];
}

/** Thinned rows lie anywhere in their slots, so two neighbours can be nearly two slots apart. */
const GAP_FACTOR = 2.5;
const NEIGHBOURS = 5;
/** Assumed until a stream has shown its own rate. */
const USUAL_SPACING_MS = 30_000;
/** No stream or stored tier is slower. */
const SLOWEST_SPACING_MS = 5 * MINUTE_MS;

const lowerMedian = (values: number[]): number => values.sort((a, b) => a - b)[(values.length - 1) >> 1] ?? 0;

/**
 * Tells gaps from slow stretches. The rate can change within one chart (stored history is thinned, live data
 * is not), so a spacing is a gap only if it is well above the usual one on both of its sides.
 */
export function findJoins(times: UnixMs[], slotMs: number): boolean[] {
  const spacings = times.slice(1).map((time, index) => time - times[index]);
  const joins = spacings.map((spacing, index) => {
    if (spacing <= GAP_FACTOR * slotMs) return true;
    const before = lowerMedian(spacings.slice(Math.max(0, index - NEIGHBOURS), index));
    const after = lowerMedian(spacings.slice(index + 1, index + 1 + NEIGHBOURS));
    const isNearStart = index < NEIGHBOURS / 2;
    const usual = Math.max(before, after, isNearStart ? USUAL_SPACING_MS : 0);
    return spacing <= GAP_FACTOR * Math.min(usual, SLOWEST_SPACING_MS);
  });
  return times.length > 0 ? [false, ...joins] : [];
}

/** The index of the first time at or after `timeMs`. */
function indexFrom(times: UnixMs[], timeMs: UnixMs): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < timeMs) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The value on the drawn line, or of a point within `reachMs`; NaN in a gap. */
export function valueAt({ times, values, joined }: Curve, timeMs: UnixMs, reachMs: number = 0): number {
  const next = indexFrom(times, timeMs);
  const [sinceMs, untilMs] = [timeMs - times[next - 1], times[next] - timeMs];
  const nearest = untilMs <= sinceMs || next === 0 ? next : next - 1;
  if (Math.abs(times[nearest] - timeMs) <= reachMs) return values[nearest];
  if (!joined[next]) return NaN;
  return values[next - 1] + ((values[next] - values[next - 1]) * sinceMs) / (sinceMs + untilMs);
}

/** The smallest and largest value in a span of time; infinite if there is none. */
export function extent({ times, values }: Curve, fromMs: UnixMs, toMs: UnixMs): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let index = indexFrom(times, fromMs); times[index] <= toMs; index++) {
    if (values[index] < low) low = values[index];
    if (values[index] > high) high = values[index];
  }
  return [low, high];
}

export const hasValues = (curve: Curve): boolean => extent(curve, -Infinity, Infinity)[0] < Infinity;

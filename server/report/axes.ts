import { DAY_MS, HOUR_MS, isoTime, MINUTE_MS, type UnixMs } from '../../shared/units.js';
import { clockOf, dateOf, fixed } from './wording.js';

export interface Tick {
  value: number;
  label: string;
}

export interface Axis {
  title: string;
  min: number;
  max: number;
  ticks: Tick[];
}

const TIME_STEPS_MS = [
  ...[1, 5, 15, 30].map((seconds) => seconds * 1000),
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE_MS),
  ...[1, 2, 3, 4, 6, 12].map((hours) => hours * HOUR_MS),
];

function multiples(step: number, min: number, max: number): number[] {
  const first = Math.ceil(min / step - 1e-9);
  return Array.from({ length: Math.floor(max / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

/** Runs between round numbers that take in every finite value. */
export function valueAxis(title: string, values: number[]): Axis {
  const finite = values.filter(Number.isFinite);
  const low = finite.reduce((least, value) => Math.min(least, value), finite[0] ?? 0);
  const high = finite.reduce((most, value) => Math.max(most, value), low + 0.01);
  const rough = (high - low) / 7;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((size) => size * power >= rough) ?? 10);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const [min, max] = [Math.floor(low / step + 1e-9) * step, Math.ceil(high / step - 1e-9) * step];
  return {
    title,
    min,
    max,
    ticks: multiples(step, min, max).map((value) => ({ value, label: fixed(value, digits) })),
  };
}

/** `offsetMs` is how far the axis's clock is ahead of UTC. */
export function timeAxis(title: string, fromMs: UnixMs, toMs: UnixMs, maxTicks: number, offsetMs = 0): Axis {
  const rough = (toMs - fromMs) / maxTicks;
  const step = TIME_STEPS_MS.find((size) => size >= rough * 0.99) ?? Math.ceil(rough / DAY_MS) * DAY_MS;
  // A day that lacks a few seconds at either end still gets its ticks at both midnights.
  const slack = (toMs - fromMs) / 500;
  const label = (clockMs: number): string => {
    if (step < MINUTE_MS) return isoTime(clockMs).slice(11, 19);
    return toMs - fromMs > 1.1 * DAY_MS && clockMs % DAY_MS === 0
      ? dateOf(clockMs).slice(5)
      : clockOf(clockMs);
  };
  const clock = multiples(step, fromMs + offsetMs - slack, toMs + offsetMs + slack);
  return {
    title,
    min: fromMs,
    max: toMs,
    ticks: clock.map((ms) => ({ value: ms - offsetMs, label: label(ms) })),
  };
}

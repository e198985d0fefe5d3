import { z } from 'zod';
import type { Rules } from '../../shared/alerts.js';
import { median } from '../../shared/statistics.js';
import { DAY_MS, MINUTE_MS, type Tecu, type UnixMs } from '../../shared/units.js';
import type { TecSample } from '../tec/sample.js';
import { levelOf, type Reading, satellitesBehind } from './reading.js';

export const SLOT_MS = 30 * MINUTE_MS;
export const SLOTS_PER_DAY = DAY_MS / SLOT_MS;
/** One rotation of the Sun, the usual span of a quiet-time median. */
export const KEPT_DAYS = 27;
const KEPT_SLOTS = KEPT_DAYS * SLOTS_PER_DAY + 2;

export const anomalyStateSchema = z.object({
  /** Counted from 1970. `means` ends just before it. */
  slot: z.int(),
  sum: z.number(),
  count: z.int(),
  means: z.array(z.number().nullable()).max(KEPT_SLOTS),
});
type AnomalyState = z.infer<typeof anomalyStateSchema>;

/** Compares calibrated VTEC with the median of earlier days at the same time of day. */
export class AnomalyDetector {
  private cached = { slot: NaN, days: NaN, before: NaN, after: NaN };

  constructor(readonly state: AnomalyState = { slot: 0, sum: 0, count: 0, means: [] }) {}

  read({ timeMs, vtec, status, links }: TecSample, rule: Rules['anomaly']): Reading | null {
    if (vtec === null || status !== 'calibrated') return null;
    this.learn(Math.floor(timeMs / SLOT_MS), vtec);
    const usual = this.usualAt(timeMs, rule.days);
    if (Number.isNaN(usual)) return null;
    const departure = vtec - usual;
    const limit = Math.max(rule.departure, (usual * rule.percent) / 100);
    const level = levelOf(Math.abs(departure), limit, rule.hysteresis);
    return {
      value: departure,
      level,
      falling: departure < 0,
      satellites: satellitesBehind(links, level),
      describe: (value) =>
        `VTEC is ${Math.abs(value).toFixed(1)} TECU ${value < 0 ? 'below' : 'above'} ` +
        `the usual ${usual.toFixed(1)} for this time of day`,
    };
  }

  private learn(slot: number, vtec: Tecu): void {
    const { state } = this;
    if (slot !== state.slot) {
      const skipped = slot - state.slot - 1;
      const mean = state.count > 0 ? Math.round((10 * state.sum) / state.count) / 10 : null;
      const isInReach = skipped >= 0 && skipped < KEPT_SLOTS;
      const means = isInReach ? [...state.means, mean, ...new Array<null>(skipped).fill(null)] : [];
      Object.assign(state, { slot, sum: 0, count: 0, means: means.slice(-KEPT_SLOTS) });
    }
    state.sum += vtec;
    state.count++;
  }

  /** Interpolates between the slots' centres, or the morning's climb would look like a departure. */
  private usualAt(timeMs: UnixMs, days: number): Tecu {
    const position = timeMs / SLOT_MS - 0.5;
    const slot = Math.floor(position);
    if (this.cached.slot !== slot || this.cached.days !== days) {
      this.cached = { slot, days, before: this.medianOf(slot, days), after: this.medianOf(slot + 1, days) };
    }
    return this.cached.before + (position - slot) * (this.cached.after - this.cached.before);
  }

  private medianOf(slot: number, minDays: number): Tecu {
    const { means } = this.state;
    const earlier: Tecu[] = [];
    for (let day = 1; day <= KEPT_DAYS; day++) {
      const mean = means[means.length + slot - this.state.slot - day * SLOTS_PER_DAY];
      if (typeof mean === 'number') earlier.push(mean);
    }
    return earlier.length >= minDays ? median(earlier) : NaN;
  }
}

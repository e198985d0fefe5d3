import type { UsualDay } from '../../../shared/protocol.js';
import { median } from '../../../shared/statistics.js';
import { DAY_MS, type Tecu, type UnixMs } from '../../../shared/units.js';
import { KEPT_DAYS, SLOT_MS, SLOTS_PER_DAY } from '../../alerts/anomaly.js';
import { PRECISION, rounded } from '../../output/rows.js';
import type { StoreReader } from '../../store/store.js';
import { readTier } from './tiers.js';

/**
 * What the anomaly rule compares with, by its slots and days. Leaves out the last 24 hours and values that are
 * not calibrated.
 */
export async function readUsualDay(
  store: StoreReader,
  station: string,
  newestMs: UnixMs,
  signal: AbortSignal,
): Promise<UsualDay> {
  const endMs = (Math.floor(newestMs / SLOT_MS) + 1) * SLOT_MS - DAY_MS;
  const range = { fromMs: endMs - KEPT_DAYS * DAY_MS, toMs: endMs - 1 };
  const totals = new Map<number, { sum: Tecu; count: number }>();
  for await (const page of readTier(store, station, 'summary', range)) {
    signal.throwIfAborted();
    for (const { timeMs, vtec, status } of page) {
      if (vtec === null || status !== 'calibrated') continue;
      const slot = Math.floor(timeMs / SLOT_MS);
      const { sum, count } = totals.get(slot) ?? { sum: 0, count: 0 };
      totals.set(slot, { sum: sum + vtec, count: count + 1 });
    }
  }

  const dailyMeans = Array.from({ length: SLOTS_PER_DAY }, (): Tecu[] => []);
  for (const [slot, { sum, count }] of totals) dailyMeans[slot % SLOTS_PER_DAY].push(sum / count);
  return {
    slot_seconds: SLOT_MS / 1000,
    days: Math.max(...dailyMeans.map((means) => means.length)),
    vtec: dailyMeans.map((means) => rounded(median(means), PRECISION.tec)),
  };
}

import type { UsualDay } from '../../../shared/protocol.js';
import { median } from '../../../shared/statistics.js';
import { DAY_MS, MINUTE_MS, type Tecu, type UnixMs } from '../../../shared/units.js';
import { PRECISION, rounded } from '../../output/rows.js';
import type { StoreReader } from '../../store/store.js';
import { readSummary } from './tiers.js';

/** As in the anomaly rule, so that the chart shows what that rule compares with. */
const SLOT_MS = 30 * MINUTE_MS;
const KEPT_DAYS = 27;
const SLOTS_PER_DAY = DAY_MS / SLOT_MS;

/** Leaves out the last 24 hours, which are what it is compared with, and values that are not calibrated. */
export async function readUsualDay(store: StoreReader, station: string, newestMs: UnixMs): Promise<UsualDay> {
  const endMs = (Math.floor(newestMs / SLOT_MS) + 1) * SLOT_MS - DAY_MS;
  const samples = await readSummary(store, station, { fromMs: endMs - KEPT_DAYS * DAY_MS, toMs: endMs - 1 });
  const totals = new Map<number, { sum: Tecu; count: number }>();
  for (const { timeMs, vtec, status } of samples) {
    if (vtec === null || status !== 'calibrated') continue;
    const slot = Math.floor(timeMs / SLOT_MS);
    const { sum, count } = totals.get(slot) ?? { sum: 0, count: 0 };
    totals.set(slot, { sum: sum + vtec, count: count + 1 });
  }

  const dailyMeans = Array.from({ length: SLOTS_PER_DAY }, (): Tecu[] => []);
  for (const [slot, { sum, count }] of totals) dailyMeans[slot % SLOTS_PER_DAY].push(sum / count);
  return {
    slot_seconds: SLOT_MS / 1000,
    days: Math.max(...dailyMeans.map((means) => means.length)),
    vtec: dailyMeans.map((means) => rounded(median(means), PRECISION.tec)),
  };
}

/** The samples that a client missed while it was away. */
import type { Detail } from '../../../shared/protocol.js';
import { MINUTE_MS, type UnixMs } from '../../../shared/units.js';
import { toSampleRow } from '../../output/rows.js';
import type { StoreReader } from '../../store/store.js';
import type { TecSample } from '../../tec/sample.js';
import { ADDRESS_BYTES, STREAM_BYTES } from '../memory-budget.js';
import { readTier } from '../stations/tiers.js';

/** However long the live tier is kept, a longer absence is a job for the history route. */
const MAX_RESUME_MS = 15 * MINUTE_MS;
/** The rows, and the frame that is made of them. */
const COPIES = 2;
const BYTES_PER_SECOND: Record<Detail, number> = { station: 200, links: 12_000 };

export interface Missed {
  /** As JSON. */
  rows: Buffer[];
  lastMs: UnixMs;
}

export const encodeRow = (sample: TecSample, detail: Detail): Buffer =>
  Buffer.from(JSON.stringify(toSampleRow(sample, detail === 'links')));

/** About what it takes to make up for an absence, at an epoch a second. */
export function missedBytes(absenceMs: number, detail: Detail): number {
  const seconds = absenceMs > 0 && absenceMs <= MAX_RESUME_MS ? absenceMs / 1000 : 0;
  return STREAM_BYTES + COPIES * seconds * BYTES_PER_SECOND[detail];
}

/** Every sample after `afterMs`; null if they are too many, or the live tier cannot vouch that it has them all. */
export async function readMissed(
  store: StoreReader,
  station: string,
  afterMs: UnixMs,
  detail: Detail,
  isCancelled: () => boolean,
): Promise<Missed | null> {
  const newest = isCancelled() ? null : await store.newest(station);
  if (!newest || afterMs > newest.timeMs || newest.timeMs - afterMs > MAX_RESUME_MS) return null;
  const missed: Missed = { rows: [], lastMs: afterMs };
  let bytes = 0;
  for await (const page of readTier(store, station, 'live', { fromMs: afterMs + 1, toMs: newest.timeMs })) {
    // The tier is trimmed from its old end, so an earlier sample that is still there proves the page complete.
    const earlier = await store.samples(station, 'live', afterMs - MAX_RESUME_MS, missed.lastMs, 1);
    if (earlier.length === 0 || isCancelled()) return null;
    for (const sample of page) {
      const row = encodeRow(sample, detail);
      missed.rows.push(row);
      missed.lastMs = sample.timeMs;
      bytes += row.length;
    }
    if (COPIES * bytes > ADDRESS_BYTES) return null;
  }
  return missed.lastMs === newest.timeMs ? missed : null;
}

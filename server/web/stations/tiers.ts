import { DAY_MS, HOUR_MS, type UnixMs } from '../../../shared/units.js';
import { type StoredSample, type StoreReader, type Tier, TIER_STEP_MS } from '../../store/store.js';
import { inSlices, nextTurn } from '../pacing.js';

/** Both ends are included. */
export interface TimeRange {
  fromMs: UnixMs;
  toMs: UnixMs;
}

export interface TierSlice {
  tier: Tier;
  samples: StoredSample[];
}

/** Sized so that decoding one read, or using one slice, takes a few milliseconds. */
const WINDOW_MS = { detail: HOUR_MS, summary: 7 * DAY_MS };
const SLICE_SIZE: Record<Tier, number> = { live: 60, detail: 60, summary: 500 };

async function* readWindows(
  store: StoreReader,
  station: string,
  tier: keyof typeof WINDOW_MS,
  { fromMs, toMs }: TimeRange,
): AsyncGenerator<StoredSample[]> {
  for (let startMs = fromMs; startMs <= toMs; startMs += WINDOW_MS[tier]) {
    await nextTurn();
    yield await store.samples(station, tier, startMs, Math.min(toMs, startMs + WINDOW_MS[tier] - 1));
  }
}

export async function readSummary(
  store: StoreReader,
  station: string,
  range: TimeRange,
): Promise<StoredSample[]> {
  const windows: StoredSample[][] = [];
  for await (const samples of readWindows(store, station, 'summary', range)) windows.push(samples);
  return windows.flat();
}

/**
 * How many summary rows must stand in for a detail tier that no longer reaches them. The last of them is the
 * interval in which that tier begins, so that no extreme falls between the two.
 */
async function countSummaryNeeded(
  store: StoreReader,
  station: string,
  summary: StoredSample[],
): Promise<number> {
  let [low, high] = [0, summary.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const { timeMs } = summary[middle];
    const detail = await store.samples(station, 'detail', timeMs - TIER_STEP_MS.detail, timeMs);
    if (detail.length > 0) high = middle;
    else low = middle + 1;
  }
  return low === 0 ? 0 : low + 1;
}

/** Spares a young station the empty reads before its first summary row, unless detail is kept for longer. */
async function findDetailStart(
  store: StoreReader,
  station: string,
  fromMs: UnixMs,
  summaryMs: UnixMs,
): Promise<UnixMs> {
  const startMs = summaryMs - TIER_STEP_MS.summary;
  if (startMs <= fromMs) return fromMs;
  const older = await store.samples(station, 'detail', startMs - WINDOW_MS.detail, startMs);
  return older.length > 0 ? fromMs : startMs;
}

/** A range's samples in order, each time from the finest tier that still holds it but none finer than `finest`. */
export async function* readMerged(
  store: StoreReader,
  station: string,
  range: TimeRange,
  finest: Tier,
): AsyncGenerator<TierSlice> {
  const fromMs = Math.max(0, range.fromMs);
  const toMs = Math.min(range.toMs, (await store.newest(station))?.timeMs ?? -1);
  if (fromMs > toMs) return;
  let nextMs = fromMs;
  async function* take(tier: Tier, samples: StoredSample[]): AsyncGenerator<TierSlice> {
    const unseen = samples.filter(({ timeMs }) => timeMs >= nextMs);
    for await (const slice of inSlices(unseen, SLICE_SIZE[tier])) {
      nextMs = slice[slice.length - 1].timeMs + 1;
      yield { tier, samples: slice };
    }
  }

  const summary = await readSummary(store, station, { fromMs, toMs });
  const needed = finest === 'summary' ? summary.length : await countSummaryNeeded(store, station, summary);
  yield* take('summary', summary.slice(0, needed));

  // The live tier is read before the detail that leads up to it, as its start moves on meanwhile.
  const live = finest === 'live' ? await store.samples(station, 'live', nextMs, toMs) : [];
  const liveMs = live.at(0)?.timeMs;
  const firstMs =
    nextMs > fromMs ? nextMs : await findDetailStart(store, station, fromMs, summary.at(0)?.timeMs ?? toMs);
  const lastMs = liveMs === undefined ? toMs : Math.min(toMs, liveMs + TIER_STEP_MS.detail);
  for await (const samples of readWindows(store, station, 'detail', { fromMs: firstMs, toMs: lastMs })) {
    const seam = liveMs === undefined ? -1 : samples.findIndex(({ timeMs }) => timeMs >= liveMs);
    const hasOlder = seam > 0 || nextMs > fromMs;
    yield* take('detail', seam < 0 ? samples : samples.slice(0, hasOlder ? seam + 1 : 0));
    if (seam >= 0) break;
  }
  yield* take('live', finest === 'live' ? live : await store.samples(station, 'live', nextMs, toMs));
}

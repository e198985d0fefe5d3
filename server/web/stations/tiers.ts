import type { UnixMs } from '../../../shared/units.js';
import { samplePages } from '../../store/pages.js';
import type { StoredSample, StoreReader, Tier } from '../../store/store.js';
import { nextTurn } from '../pacing.js';

/** Both ends are included. */
export interface TimeRange {
  fromMs: UnixMs;
  toMs: UnixMs;
}

export interface TierSlice {
  tier: Tier;
  samples: StoredSample[];
}

const COARSE_TO_FINE: Tier[] = ['summary', 'detail', 'live'];
/** Sized so that decoding and using one page takes a few milliseconds and under a megabyte. */
const PAGE_SIZE: Record<Tier, number> = { live: 60, detail: 60, summary: 600 };

/** Each page begins with the last one's end, which shows that nothing was trimmed in between. */
async function* readOverlapping(
  store: StoreReader,
  station: string,
  tier: Tier,
  { fromMs, toMs }: TimeRange,
): AsyncGenerator<StoredSample[]> {
  for (let startMs = fromMs; ;) {
    await nextTurn();
    const page = await store.samples(station, tier, startMs, toMs, PAGE_SIZE[tier]);
    yield page;
    if (page.length < PAGE_SIZE[tier]) return;
    startMs = page[page.length - 1].timeMs;
  }
}

/** One tier's samples in order, a page for each turn of the event loop. No page is empty. */
export async function* readTier(
  store: StoreReader,
  station: string,
  tier: Tier,
  { fromMs, toMs }: TimeRange,
): AsyncGenerator<StoredSample[]> {
  for await (const page of samplePages(store, station, tier, fromMs, toMs, PAGE_SIZE[tier])) {
    yield page;
    await nextTurn();
  }
}

/**
 * A range's samples in order, each time from the finest tier that still holds it but none finer than `finest`.
 * It holds one page at a time, and leaves no hole however slowly it is read.
 */
export async function* readMerged(
  store: StoreReader,
  station: string,
  range: TimeRange,
  finest: Tier,
): AsyncGenerator<TierSlice> {
  const fromMs = Math.max(0, range.fromMs);
  const toMs = Math.min(range.toMs, (await store.newest(station))?.timeMs ?? -1);
  let lastMs: UnixMs | null = null;
  /** Whether the tier being read held the sample of `lastMs`, so that its absence means a trim. */
  let isJoined = false;

  /** Gives where to go on: 1 for the next finer tier, or −1 if this one was trimmed past its reader. */
  async function* follow(level: number): AsyncGenerator<TierSlice, 1 | -1> {
    const [tier, finer] = COARSE_TO_FINE.slice(level);
    let finerMs = level < COARSE_TO_FINE.indexOf(finest) ? -Infinity : Infinity;
    for await (const page of readOverlapping(store, station, tier, { fromMs: lastMs ?? fromMs, toMs })) {
      if (isJoined && level > 0 && page.at(0)?.timeMs !== lastMs) {
        isJoined = false;
        return -1;
      }
      const unseen = page.filter(({ timeMs }) => timeMs > (lastMs ?? -1));
      if (unseen.length === 0) break;
      // Asked again each time, as a tier's start moves on.
      if (unseen[unseen.length - 1].timeMs >= finerMs)
        finerMs = (await store.samples(station, finer, fromMs, toMs, 1)).at(0)?.timeMs ?? Infinity;
      const seam = unseen.findIndex(({ timeMs }) => timeMs >= finerMs);
      if (seam === 0 && lastMs === null) return 1;
      // The interval in which the finer tier begins is given whole, so that no extreme falls between the two.
      const samples = seam < 0 ? unseen : unseen.slice(0, seam + 1);
      lastMs = samples[samples.length - 1].timeMs;
      isJoined = true;
      yield { tier, samples };
      if (seam >= 0) return 1;
    }
    isJoined = false;
    return 1;
  }

  for (let level = 0; fromMs <= toMs && level < COARSE_TO_FINE.length;) level += yield* follow(level);
}

import type { UnixMs } from '../../shared/units.js';
import type { StoredSample, StoreReader, Tier } from './store.js';

/** A range of any length, oldest first, with no more than `pageRows` in memory. No page is empty. */
export async function* samplePages(
  store: Pick<StoreReader, 'samples'>,
  station: string,
  tier: Tier,
  fromMs: UnixMs,
  toMs: UnixMs,
  pageRows: number,
): AsyncGenerator<StoredSample[]> {
  for (;;) {
    const page = await store.samples(station, tier, fromMs, toMs, pageRows);
    if (page.length === 0) return;
    const isLast = page.length < pageRows;
    fromMs = page[page.length - 1].timeMs + 1;
    yield page;
    if (isLast) return;
  }
}

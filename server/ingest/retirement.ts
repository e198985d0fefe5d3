import type { Store } from '../store/store.js';

/**
 * Takes off the list the stations that left the configuration while nothing ran, once they have been
 * untouched for `quietMs`. Their history stays, and returns with them.
 */
export async function retireForgotten(store: Store, configured: Set<string>, quietMs: number): Promise<void> {
  // With nothing configured, the stored stations are all there is to look at.
  if (configured.size === 0) return;
  for (const { id, updated } of await store.stations()) {
    if (configured.has(id) || Date.now() - Date.parse(updated) < quietMs) continue;
    await (await store.claim(id))?.release({ retire: true });
  }
}

import { pino } from 'pino';
import type { Observable } from 'rxjs';
import { expect, onTestFinished, vi } from 'vitest';
import type { Store, StoreChange } from '../../server/store/store.js';
import { START_MS } from './made-up.js';

/** A logger, and everything that it has written. */
export function recordingLog() {
  const lines: string[] = [];
  return { log: pino({}, { write: (line: string) => void lines.push(line) }), text: () => lines.join('') };
}

export const eventually = <Result>(check: () => Result | Promise<Result>) =>
  vi.waitFor(check, { timeout: 30_000, interval: 20 });

export function closedAfterTest(store: Store) {
  onTestFinished(() => store.close());
  return store;
}

export function collect<Item>(source: Observable<Item>) {
  const items: Item[] = [];
  source.subscribe((item) => items.push(item));
  return items;
}

/** Returns once the store is listening, which it shows by a `resync`. */
export async function listen(source: Observable<StoreChange>) {
  const changes = collect(source);
  await eventually(() => expect(changes[0]).toEqual({ kind: 'resync' }));
  return changes;
}

export const claimed = (store: Store, station: string) =>
  eventually(async () => {
    const lease = await store.claim(station);
    if (!lease) throw new Error(`${station} is not free`);
    return lease;
  });

export const secondOf = ({ timeMs }: { timeMs: number }) => (timeMs - START_MS) / 1000;

export const storedSeconds = async (
  store: Store,
  station: string,
  tier: Parameters<Store['samples']>[1] = 'live',
) => (await store.samples(station, tier, 0, Infinity)).map(secondOf);

export const heardSeconds = (changes: StoreChange[], station: string) =>
  changes.flatMap((change) =>
    change.kind === 'sample' && change.station === station ? secondOf(change.sample) : [],
  );

import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Backlog } from '../../server/web/gateway/backlog.js';
import { MEGABYTE, MemoryBudget } from '../../server/web/memory-budget.js';
import { readMerged } from '../../server/web/stations/tiers.js';
import { sampleAt } from '../store/made-up.js';
import { addStation, eventually, memoryStore, serve, span, START_MS, withFaults } from './harness.js';

describe('the memory budget', () => {
  function start() {
    vi.useFakeTimers();
    const budget = new MemoryBudget({ queued_queries: 1000 });
    onTestFinished(() => void (budget.close(), vi.useRealTimers()));
    const running = new Set<string>();
    function ask(name: string, megabytes: number, isStalled = false) {
      const caller = new AbortController();
      const leave = () => caller.abort();
      const claim = {
        address: name[0],
        bytes: megabytes * MEGABYTE,
        signal: caller.signal,
        isStalled: () => isStalled,
        cutOff: leave,
      };
      void budget.run(claim, async () => {
        running.add(name);
        await once(caller.signal, 'abort');
        running.delete(name);
      });
      return leave;
    }
    const runningAfter = async (ms: number) => (await vi.advanceTimersByTimeAsync(ms), [...running].sort());
    return { ask, runningAfter };
  }

  it('bounds each address and all together, and skips callers that have gone', async () => {
    const { ask, runningAfter } = start();
    const [a1, a2] = [ask('a1', 1000), ask('a2', 1), ask('a3', 1)];
    const [b1] = [ask('b1', 22), ask('c1', 10), ask('d1', 1)];
    expect(await runningAfter(0)).toEqual(['a1', 'b1']);
    a2();
    a1();
    expect(await runningAfter(0)).toEqual(['a3', 'b1', 'c1', 'd1']);
    b1();
    expect(await runningAfter(0)).toEqual(['a3', 'c1', 'd1']);
  });

  it('cuts off a stalled answer only when others wait', async () => {
    const { ask, runningAfter } = start();
    ask('a1', 24, true);
    ask('b1', 24);
    expect(await runningAfter(30_000)).toEqual(['a1', 'b1']);
    ask('c1', 1);
    expect(await runningAfter(1000)).toEqual(['b1', 'c1']);
  });
});

it('counts a frame once however many wait for it, and drops the client that is furthest behind', () => {
  const backlog = new Backlog(MEGABYTE);
  const readers = [1, 3, 2].map((unreadBytes) => ({ unreadBytes, dropAsSlow: vi.fn() }));
  const drops = () => readers.map(({ dropAsSlow }) => dropAsSlow.mock.calls.length);
  const frame = () => Buffer.alloc(0.4 * MEGABYTE);
  const shared = frame();
  for (const reader of readers) backlog.hold(reader, shared);
  const flushed = backlog.hold(readers[1], frame());
  for (let count = 0; count < 5; count++) backlog.hold(readers[0], Buffer.alloc(0.1 * MEGABYTE))();
  expect(drops()).toEqual([0, 0, 0]);
  backlog.hold(readers[0], frame());
  expect(drops()).toEqual([0, 1, 0]);
  flushed();
  backlog.hold(readers[2], frame());
  expect(drops()).toEqual([0, 1, 1]);
});

it.each(['history?links=true', 'history?step=30', 'export.csv?output=links'])(
  'stops reading the store when the caller of %s has gone',
  async (route) => {
    const store = await memoryStore();
    await addStation(store, 'HYDE', span(0, 86_400, 30));
    let pages = 0;
    const slow = withFaults(store, {
      async samples(id, tier, ...rest) {
        if (tier === 'detail' && ++pages === 20) {
          request.destroy();
          await eventually(() => metric('web_connections')).toBe(0);
        }
        return store.samples(id, tier, ...rest);
      },
    });
    const { url, metric } = await serve(slow);
    const request = get(`${url}/api/v1/stations/HYDE/${route}`, { agent: false }, (response) =>
      response.resume(),
    );
    await once(request, 'close').catch(() => {});
    await sleep(150);
    expect(pages).toBe(20);
  },
);

it('leaves no hole when a tier is trimmed past a slow reader', async () => {
  const store = await memoryStore();
  const { write } = await addStation(store, 'HYDE');
  write(span(0, 300), (second) => second);
  const rows = [];
  for await (const { samples } of readMerged(store, 'HYDE', { fromMs: START_MS, toMs: Infinity }, 'live')) {
    if (rows.push(...samples) === samples.length) write(span(301, 500), (second) => second);
  }
  const covered = new Set(rows.flatMap(({ vtecMin, vtecMax }) => span(vtecMin!, vtecMax!)));
  expect([...covered]).toEqual(span(0, 300));
});

it('charts and exports five years, and reads nothing for the empty ones', async () => {
  const store = await memoryStore({ summary: 1830 * 86_400_000 });
  const { lease } = await addStation(store, 'HYDE');
  for (const day of span(0, 1820, 2)) lease.write({ sample: sampleAt(day * 86_400, {}, 0) });
  const samples = vi.fn(store.samples.bind(store));
  const { api } = await serve(withFaults(store, { samples }));
  samples.mockClear();
  const { body } = await api('/stations/HYDE/history?range=5y');
  expect([body.samples.length, body.step_seconds]).toEqual([911, 86_400]);
  expect(samples.mock.calls.length).toBeLessThan(10);
  expect((await api('/stations/HYDE/export.csv?range=5y')).text.trim().split('\n')).toHaveLength(912);
});

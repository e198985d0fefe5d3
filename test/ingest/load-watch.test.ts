import { performance } from 'node:perf_hooks';
import { afterEach, expect, it, vi } from 'vitest';
import { LoadWatch } from '../../server/ingest/load-watch.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

/** A worker of 100 streams. `run` gives what the watch says after that many seconds of a load. */
function watchWorker() {
  vi.useFakeTimers({ toFake: ['setInterval'] });
  const loop = { active: 0, idle: 0, utilization: 0 };
  const load = { streams: 100, queuedWrites: 0, measuredMs: 0 };
  vi.spyOn(performance, 'now').mockImplementation(() => loop.active + loop.idle);
  vi.spyOn(performance, 'eventLoopUtilization').mockImplementation(() => ({ ...loop }));
  const log = { warn: vi.fn(), info: vi.fn() };
  const watch = new LoadWatch(() => load, log);
  const run = (seconds: number, { busy = 0.3, pace = 1, queuedWrites = 0 } = {}) => {
    for (let second = 0; second < seconds; second++) {
      loop.active += 1000 * busy;
      loop.idle += 1000 * (1 - busy);
      load.measuredMs += 1000 * pace * load.streams;
      load.queuedWrites = queuedWrites;
      vi.advanceTimersByTime(1000);
    }
    return watch.problem;
  };
  return { run, log };
}

it('reports a lasting lack of processor time once, and its end', () => {
  const { run, log } = watchWorker();
  expect([run(30), run(10, { busy: 1 })]).toEqual([null, null]);
  expect(run(15, { busy: 1, pace: 0.8 })).toMatch(/overloaded.*100 stations.*no processor time/);
  expect(run(60, { busy: 0.85 })).not.toBeNull();
  expect([run(20), log.warn.mock.calls.length, log.info.mock.calls.length]).toEqual([null, 1, 1]);
});

it('blames the store when writes pile up in an idle worker', () => {
  expect(watchWorker().run(25, { queuedWrites: 2000 })).toMatch(/the store takes them more slowly/);
});

it('takes a replay or a backlog for no overload', () => {
  const { run, log } = watchWorker();
  run(60, { busy: 1, pace: 300, queuedWrites: 2000 });
  run(30);
  expect(log.warn).not.toHaveBeenCalled();
});

import { describe, expect, it } from 'vitest';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../shared/units.js';
import { describeWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { DATED_TYPES, liveStation } from './live-station.js';
import { eventually, metric, newestMs, rig } from './rig.js';

/** Stores six hours, stops, and gives a reader of all but their last minutes. */
async function withSixHours(live: Awaited<ReturnType<typeof liveStation>>) {
  const server = await live.start();
  const endMs = live.sendPast(6 * HOUR_MS);
  await eventually(() => newestMs(server, 'SIM-A')).toBe(endMs);
  const read = (from = server) => from.history(endMs - 6 * HOUR_MS, endMs - 10 * MINUTE_MS);
  const [rows, { calibration }] = [await read(), await server.state()];
  expect(rows.length).toBeGreaterThan(340);
  expect(await server.stop()).toBe(0);
  live.run();
  return { rows, read, calibration };
}

describe.concurrent('with this machine’s clock wrong', () => {
  it('36 days ahead, stores at the stream’s own date, and loses nothing then or afterwards', async (context) => {
    const live = await liveStation(context);
    const { rows, read } = await withSixHours(live);
    let server = await live.start(36 * DAY_MS);
    await server.stores();
    await eventually(server.state).toMatchObject({
      status: 'calibrated',
      warnings: [expect.stringContaining('36 days behind this machine’s clock')],
    });
    await server.stop();
    server = await live.start();
    await server.stores();
    expect(await read(server)).toEqual(rows);
    expect(await server.state()).toMatchObject({ status: 'calibrated', warnings: [] });
  });

  it('five days behind, follows the stream before and after the clock is stepped, with no false alert', async (context) => {
    const live = await liveStation(context);
    const server = await live.start(-5 * DAY_MS);
    live.run();
    await server.stores();
    await eventually(async () => (await server.state()).warnings).toEqual([
      expect.stringContaining('5 days ahead of this machine’s clock'),
    ]);
    await server.stepClock(0);
    await server.stores();
    await eventually(server.state).toMatchObject({ status: 'calibrating', warnings: [] });
    expect(await server.get('alerts')).toEqual([]);
  });

  it('and a stream that gives no date, recovers from the wrong week when the clock is stepped', async (context) => {
    const live = await liveStation(context, { omit: DATED_TYPES });
    const server = await live.start(36 * DAY_MS);
    live.run();
    await server.stores(35 * DAY_MS);
    await server.stepClock(0);
    await server.stores();
    expect(await server.history(Date.now() + 34 * DAY_MS, Date.now() + 36 * DAY_MS)).toEqual([]);
    expect(await metric(server, 'rewinds_total')).toBe(1);
  });

  // Such a clock looks right, and so the history looks wrong.
  async function survivesWholeWeeks(context, config: object) {
    const live = await liveStation(context, { omit: DATED_TYPES, config });
    const { rows, read } = await withSixHours(live);
    const server = await live.start(35 * DAY_MS);
    await server.stores(35 * DAY_MS);
    await server.stepClock(-7 * DAY_MS);
    await server.stores(-7 * DAY_MS);
    await server.stepClock(0);
    await server.stores();
    expect(await read(server)).toEqual(rows);
  }
  it('by whole weeks either way, keeps a data folder’s history', (context) =>
    survivesWholeWeeks(context, {}));
  describeWith(['redis-server'], 'on Redis', () => {
    it('by whole weeks either way, keeps the history', async (context) => {
      const redis = rig(context).own(await startRedis());
      await survivesWholeWeeks(context, { redis: redis.url, data_dir: undefined });
    });
  });
});

describe.concurrent('with the receiver’s clock wrong', () => {
  it('two hours ahead at a new station’s start, ends up stored at the present, also for a viewer', async (context) => {
    const live = await liveStation(context);
    const server = await live.start();
    live.run(2 * HOUR_MS);
    await server.stores(2 * HOUR_MS);
    const seen = await rig(context).follow(server, 'SIM-A');
    await eventually(() => seen.length).toBeGreaterThan(0);
    live.run();
    await server.stores();
    await eventually(() => Date.parse(seen.at(-1)!.time) <= Date.now()).toBe(true);
    expect(await server.history(Date.now() + MINUTE_MS, Date.now() + 8 * DAY_MS)).toEqual([]);
    expect(await server.state()).toMatchObject({
      status: 'calibrating',
      latest: { vtec: expect.any(Number) },
      warnings: [expect.stringContaining('set aside')],
    });
  });

  it('ahead at an established station, says so, and keeps its history and calibration', async (context) => {
    const live = await liveStation(context);
    const { rows, read, calibration } = await withSixHours(live);
    // At a start nothing shows whose clock is wrong, so these are stored.
    live.run(2 * HOUR_MS);
    const server = await live.start();
    await server.stores(2 * HOUR_MS);
    live.run();
    await server.stores();

    live.run(5 * MINUTE_MS);
    await eventually(server.state).toMatchObject({
      status: 'wrong-time',
      message: expect.stringContaining('leapt 5 minutes ahead'),
    });
    live.run();
    await server.stores();
    expect(await server.state()).toMatchObject({
      status: 'calibrated',
      calibration: { since: calibration.since },
    });
    expect(await read(server)).toEqual(rows);
  });
});

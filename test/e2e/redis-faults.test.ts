import { expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { DATE, eventually, metric, readiness, rig, storedSamples, timesOf } from './rig.js';

describeWith(['redis-server'], 'when Redis fails', () => {
  it.concurrent('at the start, every epoch is written once it comes up', async (context) => {
    const { own, serve, network } = rig(context);
    const [redis, sky] = [own(await startRedis({ password: 'p#ss@word' })), await network(['SIM-A'])];
    await redis.stop();
    const server = await serve(['--redis', redis.url, '--date', DATE, sky.url('SIM-A')]);
    await sky.connected();
    sky.send(60);
    expect(await readiness(server)).toBe(503);
    expect((await fetch(`${server.url}/healthz`)).status).toBe(200);

    await redis.restart();
    await eventually(async () => timesOf(await storedSamples(server, 'SIM-A'))).toEqual(sky.sentMs);
    expect(await readiness(server)).toBe(200);
    expect(sky.connections['SIM-A'].total).toBe(1);
    expect(server.output()).not.toMatch(/p(#|%23)ss/);
  });

  it.concurrent('at the start, two workers each take their own share and lose nothing', async (context) => {
    const { own, serve, network } = rig(context);
    const names = Array.from({ length: 24 }, (_, index) => `SIM-${index}`);
    const [redis, sky] = [own(await startRedis()), await network(names, { systems: ['G'] })];
    await redis.stop();
    const ingest = ['--role', 'ingest', '--redis', redis.url, '--date', DATE, ...names.map(sky.url)];
    const [web, ...workers] = await Promise.all(
      [['--role', 'web', '--redis', redis.url], ingest, ingest].map((args) => serve(args)),
    );
    await eventually(() => names.every((name) => sky.connections[name].open === 2)).toBe(true);
    sky.send(20);

    await redis.restart();
    await eventually(async () => {
      const [one, other] = await Promise.all(workers.map((worker) => metric(worker, 'leased_stations')));
      return one > 0 && other > 0 && one + other === names.length;
    }).toBe(true);
    await sky.connected();
    // A hand-over would have opened a stream again, and left a gap meanwhile.
    expect(names.map((name) => sky.connections[name].total)).toEqual(names.map(() => 2));
    sky.send(5);
    for (const name of names)
      await eventually(async () => timesOf(await storedSamples(web, name))).toEqual(sky.sentMs);
  });

  it.concurrent(
    'at the start for too long, the oldest data is dropped, counted and logged',
    async (context) => {
      const { own, serve, network } = rig(context);
      const [redis, sky] = [own(await startRedis()), await network(['SIM-A'])];
      await redis.stop();
      const server = await serve(['--redis', redis.url, '--date', DATE, sky.url('SIM-A')]);
      await sky.connected();
      sky.send(2500);
      await eventually(() => metric(server, 'dropped_bytes_total')).toBeGreaterThan(0);
      await redis.restart();
      await eventually(async () => timesOf(await storedSamples(server, 'SIM-A')).slice(-200)).toEqual(
        sky.sentMs.slice(-200),
      );
      expect(server.output()).toContain('the oldest held data was dropped');
    },
  );

  it.concurrent('by a crash, a client sees every epoch once and in order', async (context) => {
    const { own, serve, network, follow } = rig(context);
    const [redis, sky] = [own(await startRedis()), await network(['SIM-A'])];
    const server = await serve(['--redis', redis.url, '--date', DATE, sky.url('SIM-A')]);
    await sky.connected();
    sky.send(10);
    await eventually(async () => timesOf(await storedSamples(server, 'SIM-A'))).toEqual(sky.sentMs);
    const samples = await follow(server, 'SIM-A');
    await eventually(() => samples.length).toBe(1);

    sky.send(30);
    await redis.stop();
    sky.send(30);
    await eventually(() => readiness(server)).toBe(503);
    await redis.restart();
    sky.send(30);
    await eventually(() => timesOf(samples)).toEqual(sky.sentMs.slice(9));
    expect(timesOf(await storedSamples(server, 'SIM-A'))).toEqual(sky.sentMs);
    expect(await metric(server, 'store_dropped_writes_total')).toBe(0);
  });
});

import { expect, it } from 'vitest';
import { writeConfig } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { startRedis, startRedisCluster, startRedisSentinel } from '../support/redis.js';
import { DATE, eventually, metric, newestMs, rig, storedSamples, timesOf } from './rig.js';

const NAMES = Array.from({ length: 16 }, (_, index) => `SIM-${index}`);
const TAKEOVER_SECONDS = 15;

describeWith(['redis-server'], 'several processes on one Redis', () => {
  for (const signal of ['SIGKILL', 'SIGSTOP'] as const) {
    it.concurrent(
      `move a worker's stations after ${signal}, calibrated, with no epoch or alert doubled`,
      async (context) => {
        const { own, serve, network, follow, webhook } = rig(context);
        const [redis, sky, hook] = [
          own(await startRedis()),
          await network(NAMES, { systems: ['G'] }),
          await webhook(),
        ];
        const config = writeConfig({
          redis: redis.url,
          date: DATE,
          rules: { threshold: { warning: 10 } },
          webhooks: [{ name: 'ops', url: hook.url, format: 'json' }],
          stations: NAMES.map((name) => ({ source: sky.url(name) })),
        });
        const start = (role: string) => serve(['--role', role, '--config', config]);
        // One after the other, so that no hand-over is still to come once both have a share.
        const [web, first] = await Promise.all([start('web'), start('ingest')]);
        await eventually(() => metric(first, 'leased_stations')).toBe(NAMES.length);
        const second = await start('ingest');
        const shares = () => Promise.all([first, second].map((worker) => metric(worker, 'leased_stations')));
        await eventually(async () => {
          const [one, other] = await shares();
          return one > 0 && other > 0 && one + other === NAMES.length;
        }).toBe(true);
        await sky.connected();

        sky.send(180, 60);
        await eventually(() => hook.accepted.length).toBe(NAMES.length);
        // The alerts fire partway through these hours, and the rest must not pass for live epochs below.
        await eventually(() => Promise.all(NAMES.map((name) => newestMs(web, name)))).toEqual(
          NAMES.map(() => sky.sentMs.at(-1)),
        );
        const followed = await Promise.all(NAMES.map((name) => follow(web, name)));
        sky.run();
        await eventually(() => followed.every((samples) => samples.length > 8)).toBe(true);

        first.child.kill(signal);
        await eventually(() => metric(second, 'leased_stations'), 3 * TAKEOVER_SECONDS * 1000).toBe(
          NAMES.length,
        );
        first.child.kill('SIGCONT');
        const takenMs = sky.sentMs.at(-1)!;
        await eventually(() => followed.every((samples) => timesOf(samples).at(-1)! > takenMs + 12_000)).toBe(
          true,
        );

        for (const samples of followed) {
          const times = timesOf(samples);
          expect(times).toEqual([...new Set(times)].sort());
          expect(new Set(samples.map(({ status }) => status))).toEqual(new Set(['calibrated']));
        }
        expect(hook.accepted).toHaveLength(NAMES.length);
        expect((await web.get('alerts')).map(({ rule, state }) => `${rule} ${state}`)).toEqual(
          NAMES.map(() => 'threshold firing'),
        );
      },
    );
  }

  it.concurrent('work on a three-node Cluster', async (context) => {
    const { own, serve, network, follow } = rig(context);
    const names = NAMES.slice(0, 6);
    const [cluster, sky] = [own(await startRedisCluster()), await network(names)];
    const [web] = await Promise.all([
      serve(['--role', 'web', '--redis', cluster.url]),
      serve(['--role', 'ingest', '--redis', cluster.url, '--date', DATE, ...names.map(sky.url)]),
    ]);
    await sky.connected();
    sky.send(20);
    await eventually(() => Promise.all(names.map((name) => newestMs(web, name)))).toEqual(
      names.map(() => sky.sentMs[19]),
    );
    const samples = await follow(web, names[5]);
    await eventually(() => samples.length).toBe(1);
    sky.send(20);
    await eventually(() => timesOf(samples)).toEqual(sky.sentMs.slice(19));
    for (const node of cluster.nodes) expect(Number(await node.call('DBSIZE'))).toBeGreaterThan(0);
  });

  it.concurrent('lose no epoch in a Sentinel failover', async (context) => {
    const { own, serve, network, follow } = rig(context);
    const [redis, sky] = [own(await startRedisSentinel()), await network(['SIM-A'])];
    const server = await serve(['--redis', redis.url, '--date', DATE, sky.url('SIM-A')]);
    await sky.connected();
    sky.send(5);
    await eventually(() => newestMs(server, 'SIM-A')).toBe(sky.sentMs[4]);
    const samples = await follow(server, 'SIM-A');
    await eventually(() => samples.length).toBe(1);
    sky.send(20);
    await redis.master.stop();
    sky.send(20);
    await eventually(async () => timesOf(await storedSamples(server, 'SIM-A')), 60_000).toEqual(sky.sentMs);
    await eventually(() => timesOf(samples)).toEqual(sky.sentMs.slice(4));
  });
});

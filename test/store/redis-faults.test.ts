import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { StoreUnavailableError } from '../../server/store/store.js';
import { DAY_MS } from '../../shared/units.js';
import { describeWith } from '../support/needs.js';
import { startRedisCluster, startRedisSentinel } from '../support/redis.js';
import { claimed, collect, eventually, heardSeconds, listen, storedSeconds } from './fixtures.js';
import { alertAt, ephemerisAt, range, sampleAt, START_MS, stateOf, writeSeconds } from './made-up.js';
import {
  open,
  redisForTest,
  SHORT_LIMITS,
  stoppedAfterTest,
  untilHealthy,
  untilProblem,
} from './redis-fixtures.js';
import { startWorker } from './worker.js';

/** A relay that can swallow Redis's replies on the connections open now, as a broken network does. */
async function startRelay(redisPort: number) {
  const pairs: [client: Socket, redis: Socket][] = [];
  const server = createServer((client) => {
    const redis = connect(redisPort, '127.0.0.1');
    for (const socket of [client, redis]) {
      socket.on('error', () => {}).on('close', () => [client, redis].forEach((it) => it.destroy()));
    }
    client.pipe(redis).pipe(client);
    pairs.push([client, redis]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    url: `redis://127.0.0.1:${(server.address() as AddressInfo).port}`,
    swallowReplies: () => pairs.forEach(([client, redis]) => redis.unpipe(client).resume()),
  };
}

describeWith(['redis-server'], 'the Redis store under faults', () => {
  it('opens while Redis is down, refuses reads, and starts when it comes', async () => {
    const redis = await redisForTest();
    await redis.stop();
    const store = open(redis.url);
    const changes = collect(store.changes);
    store.shareEphemerides([ephemerisAt(1)]);
    await expect(store.stations()).rejects.toThrow(StoreUnavailableError);
    await expect(store.claim('HYDE')).rejects.toThrow(/connection was refused/);
    await redis.restart();
    await claimed(store, 'HYDE');
    const shared = collect(open(redis.url).ephemerides);
    await eventually(() => expect([changes[0], ...shared]).toEqual([{ kind: 'resync' }, ephemerisAt(1)]));
    await untilHealthy(store);
  });

  it.each([true, false])(
    'writes everything once and in order across a crash (data kept: %s)',
    async (keepData) => {
      const redis = await redisForTest();
      const store = open(redis.url);
      const lease = await claimed(store, 'HYDE');
      lease.write({ state: stateOf('HYDE'), checkpoints: { calibration: 'before' }, alerts: [alertAt(0)] });
      writeSeconds(lease, range(0, 50));
      await lease.stored();
      await redis.stop();
      writeSeconds(lease, range(50, 250));
      lease.write({ alerts: [alertAt(250)], checkpoints: { alerts: 'during' } });
      await untilProblem(store, /Cannot use Redis/);
      expect(store.health().queuedWrites).toBe(201);

      await redis.restart({ keepData });
      expect(await lease.stored()).toBe(true);
      await untilHealthy(store);
      expect(await storedSeconds(store, 'HYDE')).toEqual(range(0, 250));
      expect(await storedSeconds(store, 'HYDE', 'detail')).toEqual(range(29, 240, 30));
      expect(await store.alerts('HYDE')).toEqual([alertAt(250), alertAt(0)]);
      await eventually(async () => expect(await store.stations()).toEqual([stateOf('HYDE')]));
      await lease.release();
      expect((await claimed(store, 'HYDE')).checkpoints).toEqual({ calibration: 'before', alerts: 'during' });
    },
  );

  it('restores an idle station, unheard by readers, after its data and the scripts are flushed', async () => {
    const redis = await redisForTest();
    const first = open(redis.url);
    const earlier = await claimed(first, 'HYDE');
    earlier.write({ checkpoints: { calibration: 'inherited' } });
    await first.close();
    const store = open(redis.url);
    const changes = await listen(store.changes);
    const lease = await claimed(store, 'HYDE');
    lease.write({ sample: sampleAt(0), state: stateOf('HYDE') });
    await lease.stored();
    await redis.call('SCRIPT', 'FLUSH');
    await redis.call('FLUSHALL');
    await eventually(async () => expect(await store.stations()).toEqual([stateOf('HYDE')]));
    writeSeconds(lease, [1]);
    await eventually(() => expect(heardSeconds(changes, 'HYDE')).toEqual([0, 1]));
    await lease.release();
    expect((await claimed(store, 'HYDE')).checkpoints).toEqual({ calibration: 'inherited' });
  });

  it.each([
    {
      fault: ['CONFIG', 'SET', 'maxmemory', '1'],
      cure: ['CONFIG', 'SET', 'maxmemory', '0'],
      problem: /out of memory/,
    },
    {
      fault: ['CONFIG', 'SET', 'min-replicas-to-write', '1'],
      cure: ['CONFIG', 'SET', 'min-replicas-to-write', '0'],
      problem: /NOREPLICAS/,
    },
    {
      fault: ['REPLICAOF', '127.0.0.1', 'ITSELF'],
      cure: ['REPLICAOF', 'NO', 'ONE'],
      problem: /read-only replica/,
    },
  ])('waits while Redis refuses writes: $problem', async ({ fault, cure, problem }) => {
    const redis = await redisForTest();
    const store = open(redis.url);
    const changes = await listen(open(redis.url).changes);
    const lease = await claimed(store, 'HYDE');
    await redis.call(fault[0], ...fault.slice(1).map((word) => (word === 'ITSELF' ? redis.port : word)));
    writeSeconds(lease, range(0, 100));
    await untilProblem(store, problem);
    await eventually(() => expect(store.logged()).toMatch(problem));
    expect(await eventually(() => storedSeconds(store, 'HYDE'))).toEqual([]);
    await redis.call(cure[0], ...cure.slice(1));
    await eventually(() => expect(heardSeconds(changes, 'HYDE')).toEqual(range(0, 100)));
    await untilHealthy(store);
  });

  it('notices silent connections, and does not repeat a write whose reply was lost', async () => {
    const redis = await redisForTest();
    const relay = await startRelay(redis.port);
    const store = open(relay.url, { limits: { silenceMs: 1500 } });
    const [deaf, direct] = await Promise.all([listen(store.changes), listen(open(redis.url).changes)]);
    const lease = await claimed(store, 'HYDE');
    relay.swallowReplies();
    lease.write({ sample: sampleAt(0), alerts: [alertAt(0)] });
    expect(await lease.stored()).toBe(true);
    await untilHealthy(store);
    expect(deaf.filter(({ kind }) => kind === 'resync').length).toBeGreaterThan(1);
    writeSeconds(lease, [1]);
    await eventually(() => expect(heardSeconds(deaf, 'HYDE')).toContain(1));
    await eventually(() =>
      expect(direct.map(({ kind }) => kind)).toEqual(['resync', 'sample', 'alert', 'sample']),
    );
  });

  it('beyond its bound drops the oldest full-rate samples of the longest queue, and says so', async () => {
    const redis = await redisForTest();
    const store = open(redis.url, { limits: { queueBytes: 300_000 }, retention: { live: DAY_MS } });
    const [flood, quiet] = await Promise.all([claimed(store, 'FLOOD'), claimed(store, 'QUIET')]);
    await redis.stop();
    writeSeconds(quiet, range(0, 10), 40);
    flood.write({ alerts: [alertAt(0)], checkpoints: { alerts: 'kept' } });
    writeSeconds(flood, range(0, 1000), 40);
    const { droppedWrites } = store.health();
    expect(droppedWrites).toBeGreaterThan(800);
    await redis.restart();
    await Promise.all([flood.stored(), quiet.stored()]);

    expect(await storedSeconds(store, 'QUIET')).toEqual(range(0, 10));
    expect(await storedSeconds(store, 'FLOOD')).toEqual(range(droppedWrites, 1000));
    expect(await storedSeconds(store, 'FLOOD', 'detail')).toEqual(range(29, 990, 30));
    expect(await store.alerts('FLOOD')).toEqual([alertAt(0)]);
    await eventually(() => expect(store.logged()).toContain(`"dropped":${droppedWrites}`));
  });

  it('finishes a release after the outage, and closes during one', async () => {
    const redis = await redisForTest();
    const store = open(redis.url);
    const [released, abandoned] = await Promise.all([claimed(store, 'A'), claimed(store, 'B')]);
    await redis.stop();
    writeSeconds(released, [0, 1]);
    await released.release();
    await redis.restart();
    expect((await claimed(store, 'A')).newestMs).toBe(START_MS + 1000);
    await redis.stop();
    writeSeconds(abandoned, [0, 1]);
    const stored = abandoned.stored();
    await store.close();
    expect(await stored).toBe(false);
    expect(store.logged()).toMatch(/"dropped":2.*never reached Redis/);
  });

  it('gives a frozen worker’s station to another, and refuses its writes when it thaws', async () => {
    const redis = await redisForTest();
    const worker = await startWorker(redis.url, SHORT_LIMITS);
    const store = open(redis.url);
    await eventually(async () => expect(await store.announce()).toHaveLength(2));
    worker.child.kill('SIGSTOP');
    const lease = await claimed(store, 'HYDE');
    const newest = (lease.newestMs! - START_MS) / 1000;
    expect(lease.checkpoints.alerts).toBe(String(newest));
    await eventually(async () => expect(await store.announce()).toEqual([store.workerId]));
    // Even a station that is free again stays closed to the old lease.
    await lease.release();
    worker.child.kill('SIGCONT');
    await eventually(() => expect(worker.latest()).toMatchObject({ lost: true, stored: false }));
    expect((await storedSeconds(store, 'HYDE')).at(-1)).toBe(newest);
    expect((await store.alerts('HYDE'))[0]).toEqual(alertAt(newest));
  });

  it('renews the lease of a station that writes nothing', async () => {
    const redis = await redisForTest();
    await claimed(open(redis.url), 'HYDE');
    const expiry = async () => Number(await redis.call('HGET', 'ionowatch:{HYDE}:station', 'expires'));
    const first = await expiry();
    await eventually(async () => expect(await expiry()).toBeGreaterThan(first + SHORT_LIMITS.leaseMs));
  });

  it.each([true, false])(
    'leaves a station to its owner after an outage (data kept: %s)',
    async (keepData) => {
      const redis = await redisForTest();
      const patient = { limits: { graceMs: 60_000 } };
      const worker = await startWorker(redis.url, SHORT_LIMITS);
      const rival = open(redis.url, patient);
      await rival.announce();
      worker.child.kill('SIGSTOP');
      await eventually(async () => expect(await rival.announce()).toHaveLength(1));
      await redis.restart({ keepData });
      expect(await eventually(() => rival.claim('HYDE'))).toBeNull();
      // One that starts now has seen no outage, but finds an unreleased lease on a Redis that has just started.
      if (keepData) expect(await open(redis.url, patient).claim('HYDE')).toBeNull();
      worker.child.kill('SIGCONT');
      await worker.writesMore(5);
      expect(worker.latest()).toMatchObject({ lost: false, stored: true });
    },
  );

  it('holds back from claiming after Redis was out of memory', async () => {
    const redis = await redisForTest();
    const store = open(redis.url, { limits: { graceMs: 60_000 } });
    expect(await store.claim('BEFORE')).not.toBeNull();
    await redis.call('CONFIG', 'SET', 'maxmemory', '1');
    await expect(store.announce()).rejects.toThrow(/out of memory/);
    await redis.call('CONFIG', 'SET', 'maxmemory', '0');
    await store.announce();
    expect(await store.claim('AFTER')).toBeNull();
  });

  it('lets the keys of a retired station expire, unless it returns', async () => {
    const redis = await redisForTest();
    const store = open(redis.url);
    const lease = await claimed(store, 'HYDE');
    writeSeconds(lease, [0, 300]);
    lease.write({ alerts: [alertAt(0)] });
    await lease.release({ retire: true });
    const keys = (await redis.call('KEYS', '*{HYDE}*')) as string[];
    const lifetimes = () => Promise.all(keys.map(async (key) => Number(await redis.call('PTTL', key))));
    expect((await lifetimes()).map((lifeMs) => Math.round(lifeMs / DAY_MS))).toEqual(Array(6).fill(30));
    await claimed(store, 'HYDE');
    expect(await lifetimes()).toEqual(Array(6).fill(-1));
  });

  it('follows a Sentinel failover, and sends again what the replica never got', async () => {
    const { url, master, replica } = await stoppedAfterTest(startRedisSentinel({ password: 's3cret' }));
    const store = open(url);
    const changes = await listen(open(url).changes);
    const lease = await claimed(store, 'HYDE');
    writeSeconds(lease, range(0, 10));
    await eventually(async () => expect(await replica.call('XLEN', 'ionowatch:{HYDE}:live')).toBe(10));
    await replica.call('CONFIG', 'SET', 'masterauth', 'keeps-it-from-reconnecting');
    await master.call('CLIENT', 'KILL', 'TYPE', 'replica');
    writeSeconds(lease, range(10, 20));
    await lease.stored();
    expect(await replica.call('XLEN', 'ionowatch:{HYDE}:live')).toBe(10);
    await master.stop();
    writeSeconds(lease, range(20, 30));
    expect(await lease.stored()).toBe(true);
    expect(await storedSeconds(store, 'HYDE')).toEqual(range(0, 30));
    await eventually(() => expect(changes.filter(({ kind }) => kind === 'resync').length).toBeGreaterThan(1));
    writeSeconds(lease, [30]);
    await eventually(() => expect(heardSeconds(changes, 'HYDE').at(-1)).toBe(30));
    expect(new Set(heardSeconds(changes, 'HYDE')).size).toBe(heardSeconds(changes, 'HYDE').length);
  });

  it('carries on when a node of a Cluster crashes and returns', async () => {
    const { url, nodes } = await stoppedAfterTest(startRedisCluster({ password: 's3cret' }));
    const store = open(url);
    const changes = await listen(store.changes);
    await expect(open(url.replace('s3cret', 'wrong')).stations()).rejects.toThrow(/password is wrong/);
    const ids = range(0, 12).map((index) => `S${index}`);
    const leases = await Promise.all(ids.map((id) => claimed(store, id)));
    expect(await nodes[1].call('KEYS', '*:station')).not.toEqual([]);
    await nodes[1].stop();
    for (const lease of leases) writeSeconds(lease, range(0, 100));
    await untilProblem(store, /Cannot use Redis/);
    await nodes[1].restart();
    await Promise.all(leases.map((lease) => lease.stored()));
    await untilHealthy(store);
    for (const id of ids) expect(await storedSeconds(store, id)).toEqual(range(0, 100));
    let second = 100;
    await eventually(() => {
      for (const lease of leases) writeSeconds(lease, [second]);
      second++;
      for (const id of ids) expect(heardSeconds(changes, id).at(-1)).toBeGreaterThanOrEqual(100);
    });
  });
});

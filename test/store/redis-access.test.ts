import { describe, expect, it } from 'vitest';
import { InputError } from '../../server/input-error.js';
import { parseRedisUrl } from '../../server/store/redis/address.js';
import { StoreUnavailableError, type Store } from '../../server/store/store.js';
import { makeCertificate } from '../support/certificates.js';
import { describeWith } from '../support/needs.js';
import { startRedisCluster, startRedisSentinel } from '../support/redis.js';
import { freePort } from '../support/scratch.js';
import { claimed, eventually, heardSeconds, listen, storedSeconds } from './fixtures.js';
import { writeSeconds } from './made-up.js';
import { open, redisForTest, stoppedAfterTest, untilProblem } from './redis-fixtures.js';

describe('a Redis URL', () => {
  it.each([
    ['redis://db', { topology: 'single', tls: false, endpoints: [{ host: 'db', port: 6379 }], database: 0 }],
    [
      'rediss://me:p@s#/?@[::1]:7000/3',
      { tls: true, username: 'me', password: 'p@s#/?', database: 3, label: '[::1]:7000' },
    ],
    ['redis://:a%40b@db/', { username: undefined, password: 'a@b' }],
    ['redis://100%@db', { username: undefined, password: '100%' }],
    ['rediss+cluster://a:1,b:2', { topology: 'cluster', tls: true, endpoints: [{ port: 1 }, { port: 2 }] }],
    [
      'redis+sentinel://:x@a,b:2/main/1',
      { endpoints: [{ port: 26_379 }, { port: 2 }], masterName: 'main', database: 1, sentinelPassword: 'x' },
    ],
    [
      'redis+sentinel://a/m?sentinel_password=p@q&sentinel_username=u',
      { label: 'a', sentinelPassword: 'p@q', sentinelUsername: 'u' },
    ],
  ])('reads %s', (url, expected) => expect(parseRedisUrl(url)).toMatchObject(expected));

  it('takes the password from elsewhere if it has none', () => {
    expect(parseRedisUrl('redis://me@db', 'apart')).toMatchObject({ username: 'me', password: 'apart' });
    expect(parseRedisUrl('redis://me:own@db', 'apart').password).toBe('own');
  });

  it.each([
    ['http://:secret@db', 'scheme'],
    ['redis://me:secret', 'host and port'],
    ['redis://:secret@db:70000', 'host and port'],
    ['redis://:secret@a,b', 'several hosts'],
    ['redis://db/secret', 'not a number'],
    ['redis://db?password=secret', 'an option'],
    ['redis+sentinel://:secret@a', 'name the master'],
    ['redis+cluster://:secret@a/1', 'only database 0'],
  ])('refuses %s without quoting it', (url, cause) => {
    expect(() => parseRedisUrl(url)).toThrow(InputError);
    expect(() => parseRedisUrl(url)).toThrow(cause);
    expect(() => parseRedisUrl(url)).not.toThrow('secret');
    // The command line strips what looks like credentials from a message.
    expect(() => parseRedisUrl(url)).not.toThrow('@');
  });
});

async function expectWorking(store: Store, station = 'HYDE') {
  const changes = await listen(store.changes);
  await store.announce();
  writeSeconds(await claimed(store, station), [0, 1]);
  await eventually(() => expect(heardSeconds(changes, station)).toEqual([0, 1]));
  expect(await storedSeconds(store, station)).toEqual([0, 1]);
  return changes;
}

describeWith(['redis-server'], 'reaching Redis', () => {
  it('uses a password or an ACL user, and names a wrong password without showing it', async () => {
    const password = 's3cret#@/';
    const redis = await redisForTest({ password });
    const host = `127.0.0.1:${redis.port}`;
    await redis.call(
      'ACL',
      'SETUSER',
      'iono',
      'on',
      '>s3cret2',
      '~ionowatch:*',
      '&ionowatch:*',
      '+@all',
      '-@dangerous',
      '+info',
    );
    await expectWorking(open(redis.url), 'A');
    await expectWorking(open(`redis://${host}`, { password }), 'B');
    await expectWorking(open(`redis://iono:s3cret2@${host}`), 'C');

    await untilProblem(open(`redis://${host}`), /needs a password/);
    const wrong = open(`redis://:s3cret3@${host}`);
    await expect(wrong.stations()).rejects.toThrow(/password is wrong/);
    expect(wrong.logged()).toContain('password is wrong');
    expect(wrong.logged()).not.toContain('s3cret');
  });

  describeWith(['openssl'], 'over TLS', () => {
    const password = 's3cret';

    it('uses one server, and trusts only the given authority', async () => {
      const tls = makeCertificate();
      const { url } = await redisForTest({ tls });
      await expectWorking(open(url, { ca: tls.cert }));
      await untilProblem(open(url), /self.signed certificate/);
    });

    it('uses every node of a Cluster, and trusts only the given authority', async () => {
      const tls = makeCertificate();
      const { url, nodes } = await stoppedAfterTest(startRedisCluster({ password, tls }));
      const store = open(url, { ca: tls.cert });
      for (const station of ['A', 'B', 'C', 'D', 'E', 'F']) await expectWorking(store, station);
      for (const node of nodes) expect(await node.call('KEYS', '*:live')).not.toEqual([]);
      await untilProblem(open(url), /self.signed certificate/);
    });

    it('follows a Sentinel failover, and trusts only the given authority', async () => {
      const tls = makeCertificate();
      const { url, master, replica } = await stoppedAfterTest(startRedisSentinel({ password, tls }));
      await untilProblem(open(url), /self.signed certificate/);
      const store = open(url, { ca: tls.cert });
      await expectWorking(store, 'A');
      const lease = await claimed(store, 'B');
      await master.stop();
      writeSeconds(lease, [0, 1]);
      expect(await lease.stored()).toBe(true);
      expect(await replica.call('XLEN', 'ionowatch:{B}:live')).toBe(2);
    });
  });

  it('reads from a replica without ever dropping the connection', async () => {
    const replica = await redisForTest({ config: [`replicaof 127.0.0.1 ${await freePort()}`] });
    const reader = open(replica.url);
    await eventually(async () =>
      expect(await replica.call('INFO', 'errorstats')).toMatch(/READONLY:count=([2-9]|\d\d)/),
    );
    expect([reader.health().problem, reader.logged().match(/Connected to Redis/g)?.length]).toEqual([
      null,
      1,
    ]);
  });

  it('keeps databases apart, and names one that does not exist', async () => {
    const redis = await redisForTest();
    const other = open(`${redis.url}/2`);
    const changes = await expectWorking(other, 'A');
    await expectWorking(open(redis.url), 'B');
    expect(await other.newest('B')).toBeNull();
    expect(heardSeconds(changes, 'B')).toEqual([]);
    await expect(open(`${redis.url}/99`).claim('A')).rejects.toThrow(/DB index is out of range/);
  });

  it('says when the URL is of the wrong kind', async () => {
    const { port } = await redisForTest();
    await untilProblem(open(`redis+cluster://127.0.0.1:${port}`), /not a Cluster/);
    await untilProblem(open(`redis+sentinel://127.0.0.1:${port}/main`), /no Sentinel gave the master "main"/);
  });

  it.each(['redis://HOST', 'redis+cluster://HOST', 'redis+sentinel://HOST/main'])(
    'says that %s refuses the connection',
    async (url) => {
      await untilProblem(
        open(url.replace('HOST', `127.0.0.1:${await freePort()}`)),
        /connection was refused/,
      );
    },
  );

  it('refuses a newer format and writes nothing', async () => {
    const redis = await redisForTest();
    await redis.call('SET', 'ionowatch:format', '2');
    const store = open(redis.url);
    await expect(store.claim('HYDE')).rejects.toThrow(StoreUnavailableError);
    await expect(store.announce()).rejects.toThrow(/storage format "2".*Upgrade/);
    await store.close();
    expect(await redis.call('KEYS', '*')).toEqual(['ionowatch:format']);
    expect(await redis.call('GET', 'ionowatch:format')).toBe('2');
  });
});

import { afterAll, beforeAll } from 'vitest';
import { openRedisStore } from '../../server/store/redis/redis-store.js';
import { describeWith } from '../support/needs.js';
import { startRedis, startRedisCluster, type RedisServer } from '../support/redis.js';
import { storeContract } from './contract.js';
import { recordingLog } from './fixtures.js';

const TOPOLOGIES = {
  'one Redis': async () => {
    const server = await startRedis();
    return { url: server.url, nodes: [server] };
  },
  'a Cluster of three': startRedisCluster,
};

for (const [name, start] of Object.entries(TOPOLOGIES)) {
  describeWith(['redis-server'], `the store on ${name}`, () => {
    let redis: { url: string; nodes: RedisServer[] };
    beforeAll(async () => void (redis = await start()));
    afterAll(() => Promise.all(redis.nodes.map((node) => node.stop())));

    storeContract(async () => {
      await Promise.all(redis.nodes.map((node) => node.call('FLUSHALL')));
      return (retention) => openRedisStore({ url: redis.url, retention, log: recordingLog().log });
    });
  });
}

import { expect, onTestFinished } from 'vitest';
import { openRedisStore, type RedisStoreOptions } from '../../server/store/redis/redis-store.js';
import type { Store } from '../../server/store/store.js';
import { startRedis } from '../support/redis.js';
import { closedAfterTest, eventually, recordingLog } from './fixtures.js';

export const SHORT_LIMITS = { leaseMs: 1000, graceMs: 1000 };

export function open(url: string, options: Partial<RedisStoreOptions> = {}) {
  const { log, text } = recordingLog();
  const store = openRedisStore({ url, log, ...options, limits: { ...SHORT_LIMITS, ...options.limits } });
  return Object.assign(closedAfterTest(store), { logged: text });
}

export async function stoppedAfterTest<Server extends { stop(): Promise<void> }>(starting: Promise<Server>) {
  const server = await starting;
  onTestFinished(() => server.stop());
  return server;
}

export const redisForTest = (...settings: Parameters<typeof startRedis>) =>
  stoppedAfterTest(startRedis(...settings));

export const untilProblem = (store: Store, problem: RegExp) =>
  eventually(() => expect(store.health().problem).toMatch(problem));

export const untilHealthy = (store: Store) =>
  eventually(() => expect(store.health()).toMatchObject({ problem: null, queuedWrites: 0 }));

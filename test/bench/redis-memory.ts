import { pino } from 'pino';
import { ALERT_LOG_SIZE } from '../../server/store/contents.js';
import { openRedisStore } from '../../server/store/redis/redis-store.js';
import { DEFAULT_RETENTION_MS, type StationLease } from '../../server/store/store.js';
import { alertAt, range, sampleAt, stateOf } from '../store/made-up.js';
import { startRedis } from '../support/redis.js';

const CHECKPOINT_BYTES = 200_000;
const CASES = [
  { links: 40, hertz: 1 },
  { links: 40, hertz: 20 },
  { links: 60, hertz: 1 },
  { links: 60, hertz: 20 },
];

/** With each link's phase, as a running station writes them. */
function writeSeconds(lease: StationLease, seconds: number[], linkCount: number) {
  const links = sampleAt(0, {}, linkCount).links.map((link) => ({ ...link, stecPhase: link.stec, arc: 1 }));
  for (const second of seconds) lease.write({ sample: sampleAt(second, { links }, linkCount) });
}

/** Fills every tier and the alert log of a station at the default retention, and asks Redis what that took. */
export async function benchRedisMemory(): Promise<void> {
  const redis = await startRedis({ config: ['appendonly no'] });
  const usedBytes = async () =>
    Number(/used_memory:(\d+)/.exec(String(await redis.call('INFO', 'memory')))![1]);
  const { live, detail, summary } = DEFAULT_RETENTION_MS;
  const end = summary / 1000 + 3600;
  const detailStart = end - detail / 1000 - 600;
  const liveStart = end - live / 1000 - 10;
  try {
    for (const { links, hertz } of CASES) {
      const before = await usedBytes();
      const store = openRedisStore({ url: redis.url, log: pino({ level: 'silent' }) });
      const station = `S${links}-${hertz}`;
      const lease = (await store.claim(station))!;
      writeSeconds(lease, range(0, detailStart, 300), links);
      writeSeconds(lease, range(detailStart, liveStart, 30), links);
      writeSeconds(lease, range(liveStart, end, 1 / hertz), links);
      lease.write({
        state: stateOf(station),
        alerts: range(0, ALERT_LOG_SIZE).map((second) => alertAt(second)),
        checkpoints: { calibration: 'x'.repeat(CHECKPOINT_BYTES) },
      });
      await lease.stored();
      const counts = [];
      for (const tier of ['live', 'detail', 'summary'] as const) {
        counts.push(`${(await store.samples(station, tier, 0, Infinity)).length} ${tier}`);
      }
      await store.close();
      const megabytes = ((await usedBytes()) - before) / 1e6;
      console.log(
        `Redis memory per station, ${links} links at ${hertz} Hz: ${megabytes.toFixed(1)} MB (${counts.join(', ')})`,
      );
    }
  } finally {
    await redis.stop();
  }
}

/** A process to kill, freeze or starve: it writes station HYDE to the Redis URL or data folder that it is given. */
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { alertAt, sampleAt, START_MS, WORKER_STEP_SECONDS } from './made-up.js';

const [place, limits] = process.argv.slice(2);
const log = pino({ level: 'silent' });
const store = limits
  ? (await import('../../server/store/redis/redis-store.js')).openRedisStore({
      url: place,
      log,
      limits: JSON.parse(limits),
    })
  : await (
      await import('../../server/store/embedded/embedded-store.js')
    ).openEmbeddedStore({ dataDir: place, log });
const lease = (await store.claim('HYDE'))!;
process.on('disconnect', () => process.exit());
let lost = false;
lease.lost.then(() => (lost = true));

let second = lease.newestMs === null ? 0 : (lease.newestMs - START_MS) / 1000 + WORKER_STEP_SECONDS;
for (; ; second += WORKER_STEP_SECONDS) {
  await store.announce().catch(() => {});
  lease.write({
    sample: sampleAt(second, { vtec: second }, 40),
    alerts: [alertAt(second)],
    // Large, so that the journal is often being replaced.
    checkpoints: { alerts: String(second), calibration: 'x'.repeat(100_000) },
  });
  const stored = await lease.stored();
  const served = (await store.newest('HYDE').catch(() => null))?.vtec;
  process.send!({ second, stored, lost, served, ...store.health() });
  await sleep(2);
}

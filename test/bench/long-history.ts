import { cpSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { pino } from 'pino';
import { openEmbeddedStore } from '../../server/store/embedded/embedded-store.js';
import { encodeMap, MAP_HISTORY_SIZE } from '../../server/store/map-record.js';
import { samplePages } from '../../server/store/pages.js';
import { openRedisStore } from '../../server/store/redis/redis-store.js';
import type { Store } from '../../server/store/store.js';
import { DAY_MS } from '../../shared/units.js';
import { mapAt, range, START_MS, writeSeconds } from '../store/made-up.js';
import { startRedis } from '../support/redis.js';
import { scratchFolder } from '../support/scratch.js';

const DAYS = 1830;
const STATIONS = 20;
const retention = { summary: DAYS * DAY_MS, detail: 30_000 };
const log = pino({ level: 'silent' });

async function fill(store: Store) {
  const lease = (await store.claim('S0'))!;
  for (const day of range(0, DAYS + 2, 10)) {
    writeSeconds(lease, range(day * 86_400, (day + 10) * 86_400, 300), 0);
    await lease.stored();
  }
}

function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function timed(work: () => Promise<unknown>) {
  const startMs = cpuMs();
  await work();
  return `${(cpuMs() - startMs).toFixed(0)} ms`;
}

async function readTimes(store: Store) {
  const read = async (fromMs: number) => {
    for await (const page of samplePages(store, 'S0', 'summary', fromMs, Infinity, 2000)) void page;
  };
  const month = await timed(() => read(START_MS + (DAYS - 20) * DAY_MS));
  return `reading 30 days ${month}, all ${await timed(() => read(0))}`;
}

function heapBytes() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return process.memoryUsage().heapUsed;
}

/** Five years of the summary tier in both stores, and the size of a day of maps. Times are this process's CPU time. */
export async function benchLongHistory(): Promise<void> {
  const dataDir = scratchFolder();
  const writer = await openEmbeddedStore({ dataDir, retention, log });
  await fill(writer);
  await writer.close();
  const folderOf = (id: string) => join(dataDir, 'stations', `${id}-${Buffer.from(id).toString('hex')}`);
  const files = readdirSync(folderOf('S0')).map((name) => statSync(join(folderOf('S0'), name)));
  const megabytes = files.reduce((sum, { blocks }) => sum + 512 * blocks, 0) / 1e6;
  for (const index of range(1, STATIONS)) cpSync(folderOf('S0'), folderOf(`S${index}`), { recursive: true });
  const [heapBefore, startMs] = [heapBytes(), cpuMs()];
  const store = await openEmbeddedStore({ dataDir, retention, log });
  const openMs = (cpuMs() - startMs) / STATIONS;
  const kilobytes = (heapBytes() - heapBefore) / STATIONS / 1000;
  console.log(
    `Five years of summary in a data folder, per station: ${megabytes.toFixed(0)} MB in ${files.length} files, ` +
      `opening ${openMs.toFixed(1)} ms and ${kilobytes.toFixed(0)} kB of memory, ${await readTimes(store)}`,
  );
  await store.close();

  const redis = await startRedis({ config: ['appendonly no'] });
  try {
    const onRedis = openRedisStore({ url: redis.url, retention, log });
    await fill(onRedis);
    const bytes = Number(await redis.call('MEMORY', 'USAGE', 'ionowatch:{S0}:summary', 'SAMPLES', 0));
    console.log(`The same in Redis: ${(bytes / 1e6).toFixed(0)} MB, ${await readTimes(onRedis)}`);
    await onRedis.close();
  } finally {
    await redis.stop();
  }

  // Noise over the whole range at every node is the worst that a map can be.
  const map = mapAt(0, false, 91, 181);
  for (const layer of [map.vtec, map.sigma, map.roti]) layer.set(layer.map(() => 650 * Math.random()));
  const mapBytes = (await encodeMap(map)).length * (MAP_HISTORY_SIZE + 1);
  console.log(`A day of the largest maps, of noise: ${(mapBytes / 1e6).toFixed(0)} MB`);
}

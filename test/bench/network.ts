import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { findProgram } from '../../scripts/peers.js';
import { tuneForStreams } from '../../server/cli/v8-tuning.js';
import { RtcmBroadcast } from '../../server/simulator/broadcast.js';
import { startCaster } from '../../server/simulator/caster.js';
import { SimulatedStation } from '../../server/simulator/station.js';
import { startServer, writeConfig } from '../support/cli.js';
import { startRedis } from '../support/redis.js';
import { startBareRelay } from './bare-relay.js';
import { cpuSeconds, residentMb, round, SIMULATED_DATE } from './measure.js';

const START_MS = Date.parse(`${SIMULATED_DATE}T12:00:00Z`);
const CLIENTS_PER_STATION = 2;
/** Sent fast and not measured, so that every size is measured with its code compiled. For one station, 3 hours' worth. */
const WARM_UP_EPOCHS = Number(process.env.BENCH_WARM_UP ?? 12_000);
/** Sends the warm-up at 2,000 epochs a second whatever the worker manages, so that the run begins with a backlog. */
const IS_RUSHED = process.env.BENCH_RUSH === '1';
const SETTLING_SECONDS = 10;
/** These hold every periodic job: filter updates, checkpoints, thinning and a round of all ephemerides. */
const USUAL_SECONDS = 120;
/** One station needs longer for a 99th percentile that is more than its worst two epochs. */
const secondsFor = (stationCount: number) =>
  Number(process.env.BENCH_SECONDS ?? (stationCount === 1 ? 600 : stationCount > 500 ? 30 : USUAL_SECONDS));
const SATURATED_P99_MS = 1000;

/** Stations spread evenly over the globe, with every epoch encoded beforehand. */
function simulate(count: number, seconds: number[]) {
  return Array.from({ length: count }, (_, index) => {
    const lat = (Math.asin((1.8 * (index + 0.5)) / count - 0.9) * 180) / Math.PI;
    const position = { lat, lon: ((index * 137.508) % 360) - 180, height: 0 };
    const broadcast = new RtcmBroadcast(new SimulatedStation({ position, seed: index + 1 }));
    const epochs = seconds.map((second) => Buffer.from(broadcast.bytesAt(START_MS + second * 1000)));
    return { name: `SIM-${index}`, position, epochs, sentMs: new Float64Array(seconds.length) };
  });
}

/** In data seconds before the start: at least the 12 minutes that fill the ROTI and spike windows, then 1 Hz. */
function warmUp(stationCount: number) {
  const count = Math.max(24, Math.ceil(WARM_UP_EPOCHS / stationCount));
  const step = Math.ceil(720 / count);
  return [
    ...Array.from({ length: count }, (_, index) => step * (index - count) - SETTLING_SECONDS),
    ...Array.from({ length: SETTLING_SECONDS }, (_, index) => index - SETTLING_SECONDS),
  ];
}

async function until(condition: () => boolean, limitMs: number) {
  for (const deadline = Date.now() + limitMs; !condition() && Date.now() < deadline;) await sleep(10);
}

async function metric(url: string, name: string) {
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  const series = lines.filter((line) => new RegExp(`^ionowatch_${name}[ {]`).test(line));
  return series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

function percentiles(latencies: number[]) {
  const sorted = Float64Array.from(latencies).sort();
  const at = (share: number) => round(sorted[Math.ceil(share * sorted.length) - 1] ?? NaN, 1);
  return { 'p50 ms': at(0.5), 'p99 ms': at(0.99), 'max ms': at(1) };
}

/** The caster, Redis, an ingest process, a web process and the clients, all on this machine. */
async function run(count: number, measuredSeconds: number) {
  const seconds = [...warmUp(count), ...Array.from({ length: measuredSeconds }, (_, index) => index)];
  const stations = simulate(count, seconds);
  const releases: (() => void)[] = [];
  const ticks = seconds.map(() => new Promise<void>((resolve) => releases.push(resolve)));
  let connected = 0;
  const caster = await startCaster(
    stations.map(({ name, position, epochs, sentMs }) => ({
      name,
      position,
      async *stream(signal: AbortSignal) {
        connected++;
        for (const [index, bytes] of epochs.entries()) {
          await ticks[index];
          sentMs[index] = performance.now();
          yield bytes;
        }
        await once(signal, 'abort');
      },
    })),
  );
  const redis = await startRedis();
  const config = writeConfig({
    redis: redis.url,
    date: SIMULATED_DATE,
    log_level: 'warn',
    stations: stations.map(({ name }) => ({ source: caster.url(name) })),
  });
  const web = await startServer(['serve', '--role', 'web', '--config', config]);
  const ingest = await startServer(['serve', '--role', 'ingest', '--config', config]);
  // With more stations, work and not the machine's waking sets the latency.
  const relay = count === 1 ? await startBareRelay() : null;
  const relayed: number[] = [];
  const sockets: WebSocket[] = [];
  try {
    const latencies: number[] = [];
    let outOfOrder = 0;
    let warmUpSamples = 0;
    let lateUntilSecond = 0;
    await until(() => connected >= count, 60_000);
    for (let client = 0; client < count * CLIENTS_PER_STATION; client++) {
      const { name, sentMs } = stations[client % count];
      const socket = new WebSocket(`${web.url.replace('http', 'ws')}/ws`, { skipUTF8Validation: true });
      let next = 0;
      socket.on('message', (data: Buffer) => {
        const arrivedMs = performance.now();
        // Only the head is read: real clients parse on their own machines.
        const time = /^\{"type":"sample".*?"time":"([^"]+)"/.exec(data.toString('latin1', 0, 120))?.[1];
        const second = time ? (Date.parse(time) - START_MS) / 1000 : -1;
        if (second < 0) return void (warmUpSamples += Number(time !== undefined));
        if (second !== next) outOfOrder++;
        next = second + 1;
        const latencyMs = arrivedMs - sentMs[seconds.length - measuredSeconds + second];
        latencies.push(latencyMs);
        if (latencyMs > SATURATED_P99_MS) lateUntilSecond = Math.max(lateUntilSecond, next);
      });
      sockets.push(socket);
      await once(socket, 'open');
      socket.send(JSON.stringify({ type: 'subscribe', station: name, detail: 'links' }));
    }

    const pids = { ingest: ingest.child.pid!, web: web.child.pid!, redis: redis.pid, load: process.pid };
    let cpuBefore: number[] = [];
    let dueMs = performance.now();
    for (const [index, second] of seconds.entries()) {
      if (second === 0) cpuBefore = Object.values(pids).map(cpuSeconds);
      releases[index]();
      dueMs += second < -SETTLING_SECONDS ? Math.max(1, count / 2) : 1000;
      if (second < -SETTLING_SECONDS && !relay && !IS_RUSHED) {
        // An epoch that is 30 s from the last costs over twice a usual one, and no network sends those so fast.
        await until(() => warmUpSamples >= (index - 1) * sockets.length, 30_000);
        dueMs = Math.max(dueMs, performance.now());
      }
      if (relay) {
        // It is warmed up with the same epochs, and then runs half a second out of step with the product.
        if (second >= -SETTLING_SECONDS) await sleep(dueMs - 500 - performance.now());
        const latencyMs = await relay.time(stations[0].epochs[index]);
        if (second >= 0) relayed.push(latencyMs);
      }
      await sleep(dueMs - performance.now());
    }
    const cpu = Object.entries(pids).map(([name, pid], index) => [
      `${name} CPU %`,
      round((100 * (cpuSeconds(pid) - cpuBefore[index])) / measuredSeconds),
    ]);
    const expected = sockets.length * measuredSeconds;
    await until(() => latencies.length >= expected, 10_000);
    if (relay) console.table({ ionowatch: percentiles(latencies), 'bare relay': percentiles(relayed) });
    return {
      stations: count,
      clients: sockets.length,
      lost: expected - latencies.length,
      unordered: outOfOrder,
      ...percentiles(latencies),
      'over 1 s until s': lateUntilSecond,
      maps: await metric(ingest.url, 'maps_total'),
      'said overloaded': ingest.output().includes('overloaded'),
      'ingest MB': round(residentMb(pids.ingest, 'VmHWM')),
      'web MB': round(residentMb(pids.web, 'VmHWM')),
      ...Object.fromEntries(cpu),
    };
  } finally {
    for (const socket of sockets) socket.terminate();
    await Promise.all([ingest.stop(), web.stop()]);
    await Promise.all([caster.close(), redis.stop(), relay?.stop()]);
  }
}

/**
 * Latency runs from handing an epoch's bytes to the caster's socket until a client has the message.
 * `BENCH_STATIONS=500,1500` runs only those sizes, and `BENCH_SECONDS` sets their length.
 */
export async function benchNetwork() {
  if (!findProgram('redis-server')) return console.log('Skipped: needs redis-server.');
  // Or this process's own collections would count as the product's latency.
  tuneForStreams();
  const chosen = process.env.BENCH_STATIONS?.split(',').map(Number);
  const rows = [];
  for (const count of chosen ?? [1, 50, 500, 1000, 1500, 2000]) {
    console.error(`${count} simulated stations…`);
    const row = await run(count, secondsFor(count));
    rows.push(row);
    console.error(JSON.stringify(row));
    if (row.lost > 0 || row['p99 ms'] > SATURATED_P99_MS) break;
  }
  console.table(rows);
}

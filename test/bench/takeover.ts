import { setTimeout as sleep } from 'node:timers/promises';
import { findProgram } from '../../scripts/peers.js';
import { startCaster } from '../../server/simulator/caster.js';
import { liveRtcm } from '../../server/simulator/demo-network.js';
import { SimulatedStation } from '../../server/simulator/station.js';
import { startServer, writeConfig } from '../support/cli.js';
import { startRedis } from '../support/redis.js';

const STATIONS = 20;

/** The longest hole in any station's stored epochs, when one of two workers gets `signal`. */
async function longestGapSeconds(signal: NodeJS.Signals) {
  const mounts = Array.from({ length: STATIONS }, (_, index) => {
    const station = new SimulatedStation({ seed: index + 1 });
    return {
      name: `SIM-${index}`,
      position: station.position,
      stream: (left: AbortSignal) => liveRtcm(station, left),
    };
  });
  const [caster, redis] = await Promise.all([startCaster(mounts), startRedis()]);
  const config = writeConfig({
    redis: redis.url,
    stations: mounts.map(({ name }) => ({ source: caster.url(name) })),
  });
  const servers = await Promise.all(
    ['web', 'ingest', 'ingest'].map((role) => startServer(['serve', '--role', role, '--config', config])),
  );
  try {
    await sleep(8000);
    const from = new Date(Date.now() - 2000).toISOString();
    servers[1].child.kill(signal);
    await sleep(20_000);
    let longest = 0;
    for (const { name } of mounts) {
      const { samples } = await servers[0].get(`stations/${name}/history?from=${from}&step=1`);
      const times = [Date.parse(from), ...samples.map(({ time }) => Date.parse(time)), Date.now()];
      longest = Math.max(longest, ...times.slice(1).map((time, index) => time - times[index]));
    }
    return Math.round(longest / 1000);
  } finally {
    await Promise.all(servers.map((server) => server.stop('SIGKILL')));
    await Promise.all([caster.close(), redis.stop()]);
  }
}

export async function benchTakeover() {
  if (!findProgram('redis-server')) return console.log('Skipped: needs redis-server.');
  const rows = {};
  for (const signal of ['SIGKILL', 'SIGSTOP', 'SIGTERM'] as const) {
    rows[signal] = { 'longest gap (s)': await longestGapSeconds(signal) };
  }
  console.table(rows);
}

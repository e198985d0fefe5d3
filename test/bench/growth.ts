import { setTimeout as sleep } from 'node:timers/promises';
import { DAY_MS } from '../../shared/units.js';
import { startServer } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { cpuSeconds, residentMb, round, SIMULATED_DATE, simulatedFile, timedProcess } from './measure.js';

/** Time should grow with the input, and memory should not. */
export async function benchGrowth() {
  const rows = {};
  let week = '';
  for (const hours of [6, 60, 168]) {
    week = simulatedFile(hours);
    const { seconds, peakMb } = timedProcess([week, '--date', SIMULATED_DATE]);
    rows[`process, ${hours} simulated hours`] = {
      seconds: round(seconds, 1),
      'seconds per hour': round(seconds / hours, 3),
      'peak MB': round(peakMb),
    };
  }
  console.table(rows);

  const server = await startServer(['serve', week, '--speed', '0', '--data-dir', scratchFolder()]);
  const days = {};
  try {
    for (let day = 1, deadline = Date.now() + 900_000; day <= 7 && Date.now() < deadline; await sleep(100)) {
      const [station] = await server.get('stations');
      if (!(Date.parse(station?.latest?.time) >= Date.parse(SIMULATED_DATE) + day * DAY_MS - 60_000))
        continue;
      const pid = server.child.pid!;
      days[`serve, after simulated day ${day++}`] = {
        'CPU seconds': round(cpuSeconds(pid)),
        'resident MB': round(residentMb(pid, 'VmRSS')),
      };
    }
  } finally {
    await server.stop();
  }
  console.table(days);
}

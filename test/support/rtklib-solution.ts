import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { System } from '../../server/gnss/signals.js';
import { WEEK_SECONDS } from '../../server/gnss/time.js';
import { scratchFolder } from './scratch.js';

const run = promisify(execFile);
const SYSTEM_BITS: Record<System, number> = { G: 1, R: 4, E: 8, J: 16, C: 32, I: 64 };

/** RINEX observation and navigation files that `convbin` makes of an RTCM file. */
export async function toRinex(rtcmPath: string, near: Date, intervalSeconds = 0) {
  const folder = scratchFolder();
  const [observations, navigation] = [join(folder, 'rtcm.obs'), join(folder, 'rtcm.nav')];
  const time = near.toISOString().slice(0, 19).replaceAll('-', '/').split('T');
  const format = ['-r', 'rtcm3', '-v', '3.04', '-f', '5', '-ti', String(intervalSeconds)];
  await run('convbin', [...format, '-tr', ...time, '-o', observations, '-n', navigation, rtcmPath], {
    maxBuffer: 1e8,
  });
  return { observations, navigation };
}

/** Single-point positions from `rnx2rtkp`, and the look angles (to 0.1°) of the satellites behind them. */
export async function solve(
  files: { observations: string; navigation: string },
  systems: readonly System[],
  ionosphere: 'brdc' | 'dual-freq' = 'brdc',
) {
  const folder = scratchFolder();
  const [settings, output] = [join(folder, 'settings.conf'), join(folder, 'solution.pos')];
  const lines = [
    'pos1-posmode=single',
    'pos1-elmask=5',
    'pos1-tropopt=saas',
    `pos1-ionoopt=${ionosphere}`,
    `pos1-navsys=${systems.reduce((bits, system) => bits + SYSTEM_BITS[system], 0)}`,
    'out-solformat=xyz',
    'out-outstat=residual',
  ];
  writeFileSync(settings, `${lines.join('\n')}\n`);
  await run('rnx2rtkp', ['-k', settings, '-o', output, files.observations, files.navigation], {
    maxBuffer: 1e8,
  });
  const rows = readFileSync(`${output}.stat`, 'latin1')
    .split('\n')
    .map((line) => line.split(','));
  return {
    positions: rows.filter(([tag]) => tag === '$POS').map((row) => row.slice(4, 7).map(Number)),
    angles: rows
      .filter(([tag]) => tag === '$SAT')
      .map(([, week, second, satellite, , azimuth, elevation]) => ({
        time: Number(week) * WEEK_SECONDS + Number(second),
        satellite,
        azimuth: Number(azimuth),
        elevation: Number(elevation),
      })),
  };
}

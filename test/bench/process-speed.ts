import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findProgram } from '../../scripts/peers.js';
import { median } from '../../shared/statistics.js';
import { MAIN } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { round, SIMULATED_DATE, simulatedFile, timed } from './measure.js';

const RUNS = 7;
const reference = (path: string) => fileURLToPath(new URL(`../../../shared/data/${path}`, import.meta.url));
const processSeconds = (args: string[]) => timed(process.execPath, [MAIN, 'process', ...args]).seconds;

function againstConvbin(path: string, date: string, time: string) {
  const folder = scratchFolder();
  const convbin = [
    '-r',
    'rtcm3',
    '-tr',
    date.replaceAll('-', '/'),
    time,
    '-o',
    join(folder, 'o'),
    '-n',
    join(folder, 'n'),
    path,
  ];
  const runs = Array.from({ length: RUNS }, () => ({
    ours: processSeconds([path, '--date', date, '--output', 'station']),
    theirs: timed(findProgram('convbin')!, convbin).seconds,
  }));
  const [ours, theirs] = [median(runs.map((run) => run.ours)), median(runs.map((run) => run.theirs))];
  return {
    'process (s)': round(ours, 2),
    'convbin (s)': round(theirs, 2),
    'times as fast': round(theirs / ours, 1),
  };
}

/** Whole processes, taking turns; the median of their runs. */
export async function benchProcessSpeed() {
  if (!findProgram('convbin')) return console.log('Skipped: needs convbin, from the rtklib package.');
  const rows = { 'six simulated hours': againstConvbin(simulatedFile(6), SIMULATED_DATE, '00:00:00') };
  if (existsSync(reference(''))) {
    const canberra = reference('rtcm/str1_polarx5_msm7_weekroll_20180714.rtcm3');
    rows['Canberra MSM7, 19 minutes'] = againstConvbin(canberra, '2018-07-14', '23:50:00');
    const day = [
      reference('days/BELE-2024-010/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz'),
      '--nav',
      reference('days/products-2024-010/BRDC00IGS_R_20240100000_01D_MN.rnx.gz'),
    ];
    rows['BELE-2024-010'] = {
      'process (s)': round(median(Array.from({ length: RUNS }, () => processSeconds(day))), 2),
    };
  } else console.log('The real files are skipped: needs ../shared.');
  console.table(rows);
}

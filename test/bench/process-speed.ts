import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findProgram } from '../../scripts/peers.js';
import { median } from '../../shared/statistics.js';
import { MAIN } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { round, SIMULATED_DATE, simulatedFile, timed } from './measure.js';

const RUNS = 7;
const START_RUNS = 21;
const reference = (path: string) => fileURLToPath(new URL(`../../../shared/data/${path}`, import.meta.url));
const processSeconds = (args: string[]) => timed(process.execPath, [MAIN, 'process', ...args]).seconds;

/** The median seconds of each of two programs, which take turns, and the least and greatest ratio of a turn. */
function inTurns(runs: number, first: () => number, second: () => number) {
  const turns = Array.from({ length: runs }, () => [first(), second()]);
  const [a, b] = [0, 1].map((index) => median(turns.map((turn) => turn[index])));
  const ratios = turns.map((turn) => turn[1] / turn[0]);
  return { a, b, spread: `${round(Math.min(...ratios), 2)} to ${round(Math.max(...ratios), 2)}` };
}

function againstBareNode(flag: string) {
  const node = (args: string[]) => () => timed(process.execPath, args).seconds;
  const { a: bare, b: ours, spread } = inTurns(START_RUNS, node(['-e', '0']), node([MAIN, flag]));
  return {
    'ionowatch (s)': round(ours, 3),
    'node -e 0 (s)': round(bare, 3),
    'times as long': round(ours / bare, 2),
    'in single turns': spread,
    wanted: 'at most 1.5',
  };
}

function againstConvbin(path: string, date: string, time: string, wanted: number) {
  const folder = scratchFolder();
  const outputs = ['-o', join(folder, 'o'), '-n', join(folder, 'n')];
  const convbin = ['-r', 'rtcm3', '-tr', date.replaceAll('-', '/'), time, ...outputs, path];
  const {
    a: ours,
    b: theirs,
    spread,
  } = inTurns(
    RUNS,
    () => processSeconds([path, '--date', date, '--output', 'station']),
    () => timed(findProgram('convbin')!, convbin).seconds,
  );
  return {
    'process (s)': round(ours, 2),
    'convbin (s)': round(theirs, 2),
    'times as fast': round(theirs / ours, 2),
    'in single turns': spread,
    wanted: `at least ${wanted}`,
  };
}

/** Whole processes, taking turns; the median of their runs. */
export async function benchProcessSpeed() {
  console.table({ '--version': againstBareNode('--version'), '--help': againstBareNode('--help') });
  if (!findProgram('convbin')) return console.log('Skipped: needs convbin, from the rtklib package.');
  const rows = { 'six simulated hours': againstConvbin(simulatedFile(6), SIMULATED_DATE, '00:00:00', 3) };
  if (existsSync(reference(''))) {
    const canberra = reference('rtcm/str1_polarx5_msm7_weekroll_20180714.rtcm3');
    rows['Canberra MSM7, 19 minutes'] = againstConvbin(canberra, '2018-07-14', '23:50:00', 0.9);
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

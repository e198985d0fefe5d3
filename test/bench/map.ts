/** What the map costs: live, with stations of four constellations, and from a real network's files. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MAIN } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { networkFiles } from './map-positioning.js';
import { round, timed } from './measure.js';

const LOAD = fileURLToPath(new URL('map-load.ts', import.meta.url));

export function benchMap() {
  const rows = ['world', 'country'].flatMap((area) =>
    [125, 250, 500].map((count) => {
      const args = ['--expose-gc', '--import', 'tsx', LOAD, area, String(count)];
      return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
    }),
  );
  console.table(rows);

  const { obs, nav } = networkFiles('EUR-2020-303');
  const out = join(scratchFolder(), 'europe.inx');
  const { seconds } = timed(process.execPath, [MAIN, 'map', ...obs, '--nav', nav, '--out', out]);
  console.log(`ionowatch map on EUR-2020-303: ${round(seconds, 1)} s`);
}

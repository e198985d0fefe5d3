/** The single-frequency position error of stations that were left out of the map, with three ionospheres. */
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Correction, positions, rmsDistance, unpacked } from '../network/positioning.js';
import { MAIN } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { round, timed } from './measure.js';

const networkPath = (path: string) =>
  fileURLToPath(new URL(`../../../shared/data/networks/${path}`, import.meta.url));

export function networkFiles(name: string) {
  const index = JSON.parse(readFileSync(networkPath('index.json'), 'utf8'));
  const { obs, nav, map, leaveOut } = index.find((network: { name: string }) => network.name === name);
  return { obs: obs.map(networkPath) as string[], nav: networkPath(nav[0]), map: networkPath(map), leaveOut };
}

export async function benchMapPositioning() {
  const rows = [];
  for (const name of ['EUR-2020-303', 'SAM-2020-303']) {
    const { obs, nav, map, leaveOut } = networkFiles(name);
    for (const station of leaveOut) {
      const own = obs.find((path) => basename(path).startsWith(station))!;
      const ours = join(scratchFolder(), 'ours.20i');
      const others = obs.filter((path) => path !== own);
      timed(process.execPath, [MAIN, 'map', ...others, '--nav', nav, '--out', ours]);
      const observations = unpacked(own, 'station.20o');
      const header = /^(.*)APPROX POSITION XYZ/m.exec(readFileSync(observations, 'latin1'))![1];
      const truth = header.trim().split(/\s+/).map(Number);
      const corrections: Record<string, Correction> = {
        none: 'off',
        broadcast: 'brdc',
        ours: { ionex: ours },
        CODE: { ionex: unpacked(map, 'code.20i') },
      };
      const solved = [];
      for (const correction of Object.values(corrections))
        solved.push(await positions(observations, nav, correction, ['-ts', '2020/10/29', '02:00:00']));
      const shared = [...solved[0].keys()].filter((time) => solved.every((each) => each.has(time)));
      const errors = solved.map((each) =>
        round(
          rmsDistance(
            shared.map((time) => each.get(time)!),
            truth,
          ),
          2,
        ),
      );
      const named = Object.keys(corrections).map((key, index) => [key, errors[index]]);
      rows.push({ station, epochs: shared.length, of: solved[0].size, ...Object.fromEntries(named) });
    }
  }
  console.log(
    'RMS of the 3D error in metres, GPS L1, after the first 2 hours, against the header’s position',
  );
  console.table(rows);
}

/** What a map is worth to a receiver with one frequency, by RTKLIB. */
import { execFile, execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratchFolder } from '../support/scratch.js';

export type Correction = 'off' | 'brdc' | 'dual-freq' | { ionex: string };

/** RTKLIB takes a file for IONEX only by an extension such as `.20i`. */
export function unpacked(path: string, name: string) {
  const plain = join(scratchFolder(), name);
  writeFileSync(plain, execFileSync('gzip', ['-dcf', path], { maxBuffer: 1 << 28 }));
  return plain;
}

/** GPS single-point positions in ECEF, by their time. All but `dual-freq` use L1 alone. */
export async function positions(
  observations: string,
  navigation: string,
  correction: Correction,
  flags: string[] = [],
) {
  const folder = scratchFolder();
  const [settings, output] = [join(folder, 'settings.conf'), join(folder, 'solution.pos')];
  const ionosphere =
    typeof correction === 'string'
      ? [`pos1-ionoopt=${correction}`]
      : ['pos1-ionoopt=ionex-tec', `file-ionofile=${correction.ionex}`];
  const lines = [
    'pos1-posmode=single',
    'pos1-elmask=15',
    'pos1-tropopt=saas',
    'pos1-navsys=1',
    'out-solformat=xyz',
  ];
  writeFileSync(settings, [...lines, ...ionosphere, ''].join('\n'));
  await promisify(execFile)('rnx2rtkp', ['-k', settings, ...flags, '-o', output, observations, navigation], {
    maxBuffer: 1e8,
  });
  const rows = readFileSync(output, 'latin1')
    .split('\n')
    .filter((line) => /^\d/.test(line));
  return new Map(rows.map((row) => [row.slice(0, 19), row.trim().split(/\s+/).slice(2, 5).map(Number)]));
}

/** In metres. */
export const rmsDistance = (points: number[][], from: readonly number[]) =>
  Math.sqrt(
    points.flatMap((point) => point.map((value, axis) => (value - from[axis]) ** 2)).reduce((a, b) => a + b) /
      points.length,
  );

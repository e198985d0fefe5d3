import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
let project: string;
const node = (...args: string[]) => execFileSync(process.execPath, args, { cwd: project, encoding: 'utf8' });

/** Another project with only what the package ships and declares, so a missing file or dependency shows. */
beforeAll(() => {
  project = scratchFolder();
  for (const path of ['package.json', ...manifest.files]) {
    cpSync(path, join(project, 'node_modules/ionowatch', path), { recursive: true });
  }
  for (const name of [...Object.keys(manifest.dependencies), '@types/node']) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(resolve('node_modules', name), link);
  }
});

it('loads every command', () => {
  const help = node(join('node_modules/ionowatch', manifest.bin.ionowatch), '--help');
  for (const name of ['demo', 'serve', 'process', 'mounts', 'simulate', 'iri', 'report'])
    expect(help).toMatch(new RegExp(`^  ${name} `, 'm'));
});

it('runs the documented library example, with types, to the numbers of `process`', async () => {
  const recording = join(project, 'station.rtcm3');
  await runCli(['simulate', '--out', recording, '--hours', '0.01', '--date', '2024-03-20']);
  writeFileSync(
    join(project, 'example.mts'),
    /```ts\n([^]*?)```/.exec(readFileSync('docs/library.md', 'utf8'))![1],
  );
  node(
    resolve('node_modules/typescript/bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
    '--types',
    'node',
    '--skipLibCheck',
    'example.mts',
  );
  const printed = node('example.mjs').trim().split('\n');
  const rows = (await runCli(['process', recording])).stdout.trim().split('\n').slice(1);
  expect(printed.map((line) => Number(line.split(' ')[1]))).toEqual(
    rows.map((row) => Number(row.split(',')[2])),
  );
});

it('exports only what is promised', () => {
  const names = node('--input-type=module', '-e', 'console.log(...Object.keys(await import("ionowatch")))');
  expect(names.trim()).toBe('RtcmDecoder computeTec decodeRtcm mappingFactor rangeError tecuPerMeter');
});

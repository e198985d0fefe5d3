import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Recorder } from '../../../server/sources/streams/recorder.js';
import { scratchFolder } from '../../support/scratch.js';

async function record(dir: string, writes: [time: string, bytes: string | Buffer][]) {
  const problems: string[] = [];
  const recorder = new Recorder(dir, 'HYD', (problem) => problems.push(problem));
  for (const [time, bytes] of writes) recorder.write(Buffer.from(bytes), Date.parse(time));
  await recorder.close();
  return problems;
}

const contents = (dir: string, name: string) => readFileSync(join(dir, 'HYD', name), 'utf8');

it('keeps a file for each UTC hour, and appends after a restart', async () => {
  const dir = join(scratchFolder(), 'new');
  expect(
    await record(dir, [
      ['2025-12-31T23:59:58Z', 'a'],
      ['2025-12-31T23:59:59Z', 'b'],
      ['2026-01-01T00:00Z', 'c'],
    ]),
  ).toEqual([]);
  await record(dir, [['2026-01-01T00:30Z', 'd']]);
  const names = readdirSync(join(dir, 'HYD')).sort();
  expect(names).toEqual(['HYD_2025-12-31T23.rtcm3', 'HYD_2026-01-01T00.rtcm3']);
  expect(names.map((name) => contents(dir, name))).toEqual(['ab', 'cd']);
});

it.skipIf(!existsSync('/dev/full'))('reports a full disk once, and goes on when there is room', async () => {
  const dir = scratchFolder();
  mkdirSync(join(dir, 'HYD'));
  symlinkSync('/dev/full', join(dir, 'HYD', 'HYD_2026-01-01T00.rtcm3'));
  const problems = await record(dir, [
    ['2026-01-01T00:58Z', 'a'],
    ['2026-01-01T00:59Z', 'b'],
    ['2026-01-01T01:00Z', 'c'],
  ]);
  expect(problems).toEqual([expect.stringContaining('ENOSPC')]);
  expect(contents(dir, 'HYD_2026-01-01T01.rtcm3')).toBe('c');
});

it('names no path, since every viewer sees the warning', async () => {
  const dir = scratchFolder();
  mkdirSync(join(dir, 'HYD', 'HYD_2026-01-01T00.rtcm3'), { recursive: true });
  const [problem] = await record(dir, [['2026-01-01T00:00Z', 'a']]);
  expect(problem).toContain('EISDIR');
  expect(problem).not.toContain(dir);
});

it('holds at most 16 MB for a disk that lags, and says that it dropped the rest', async () => {
  const dir = scratchFolder();
  const problems = await record(dir, new Array(20).fill(['2026-01-01T00:00Z', Buffer.alloc(1e6)]));
  expect(problems).toEqual([expect.stringContaining('does not keep up')]);
  expect(contents(dir, 'HYD_2026-01-01T00.rtcm3').length).toBe(16e6);
});

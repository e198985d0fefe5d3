import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { parseCsv, runCli } from '../support/cli.js';
import { describeWith, referencePath } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';

const capture = (name: string) => referencePath(`data/rtcm/${name}`);

describe('process', () => {
  let file: string;
  beforeAll(async () => {
    file = join(scratchFolder(), '=cmd, "x".rtcm3');
    await runCli(['simulate', '--out', file, '--hours', '0.01', '--date', '2024-03-20']);
  });

  it.each([
    ['station', 'time,station,vtec,vtec_sigma,roti,satellites,status'],
    [
      'links',
      'time,station,satellite,signals,elevation,azimuth,ipp_lat,ipp_lon,stec_code,stec,mapping,vtec,roti',
    ],
    ['alerts', 'time,station,rule,state,severity,value,peak,satellites,id'],
  ])('starts with the released %s columns', async (output, header) => {
    const [columns] = (await runCli(['process', file, '--output', output])).stdout.split('\n');
    expect(columns).toMatch(new RegExp(`^${header}(,|$)`));
  });

  it('gives an unknown value as empty or null, and a name that is harmless and says simulated', async () => {
    const [row] = parseCsv((await runCli(['process', file])).stdout);
    const json = JSON.parse((await runCli(['process', file, '--format', 'ndjson'])).stdout.split('\n')[0]);
    expect(row).toMatchObject({ time: '2024-03-20T00:00:00Z', station: 'cmd_x-simulated', roti: '' });
    expect(json).toMatchObject({ time: row.time, vtec: Number(row.vtec), roti: null });
  });

  it('counts the damaged frames of every file', async () => {
    const [damaged, later] = ['damaged', 'later'].map((name) => join(scratchFolder(), name));
    const bytes = readFileSync(file);
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(damaged, bytes);
    await runCli(['simulate', '--out', later, '--hours', '0.01', '--date', '2024-03-22']);
    expect((await runCli(['process', damaged, later])).stderr).toMatch(/\d damaged RTCM frames were skipped/);
  });

  it('follows --systems, --mask, --mapping and --shell-height', async () => {
    const flags = ['--systems', 'E', '--mask', '40', '--mapping', 'mslm-code', '--shell-height', '400'];
    const rows = parseCsv((await runCli(['process', file, '--output', 'links', ...flags])).stdout);
    expect(rows.length).toBeGreaterThan(30);
    for (const row of rows) {
      const sine = (6371 / 6771) * Math.sin((0.9782 * (90 - Number(row.elevation)) * Math.PI) / 180);
      expect([row.satellite[0], Number(row.elevation) >= 40]).toEqual(['E', true]);
      expect(Number(row.mapping)).toBeCloseTo(1 / Math.sqrt(1 - sine ** 2), 3);
    }
  });

  it.each([
    [['process', 'absent.rnx'], /absent\.rnx/],
    [['process', 'ntrip://me:hunter2@127.0.0.1:1/A'], /use serve/],
    [['ntrip://me:hunter2@127.0.0.1:1/A'], /unknown command/],
    [['serve'], /Nothing to serve/],
    [['serve', '--role', 'web'], /needs --redis/],
  ])('refuses %j in a line, with no password', async (args, message) => {
    const { code, stdout, stderr } = await runCli(args);
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/hunter2|\n +at /);
  });
});

describeWith(['reference data'], 'process on real captures', () => {
  it.each(['str1_polarx5_msm7', 'str2_netr9_msm4'])(
    'gives VTEC across the week rollover for %s',
    async (name) => {
      const rows = parseCsv(
        (await runCli(['process', capture(`${name}_weekroll_20180714.rtcm3`), '--date', '2018-07-14']))
          .stdout,
      );
      const around = rows.filter(
        ({ time }) => time >= '2018-07-14T23:59:00Z' && time < '2018-07-15T00:01:00Z',
      );
      expect(around).toHaveLength(120);
      expect(around.every(({ vtec }) => vtec !== '')).toBe(true);
      const steps = around
        .slice(1)
        .map(({ vtec }, index) => Math.abs(Number(vtec) - Number(around[index].vtec)));
      expect(Math.max(...steps)).toBeLessThan(1);
    },
  );

  const roma = capture('roma_msm5_20260206.rtcm3');
  const nav = ['--nav', capture('roma_eph_ssr_vtec_20260206.rtcm3')];

  it('gives VTEC for the Roma pair, dated and placed by its ephemerides', async () => {
    const rows = parseCsv((await runCli(['process', roma, ...nav])).stdout);
    expect(rows[0].time).toMatch(/^2026-02-06T20:00/);
    expect(rows.filter(({ vtec }) => vtec !== '').length).toBeGreaterThan(2690);
  });

  it.each([
    ['no-position', [roma, '--date', '2026-02-06'], /--position/],
    ['no-ephemerides', [roma, '--date', '2026-02-06', '--position', '41.8,12.5'], /--nav/],
    [
      'single-frequency',
      [capture('hiroshima_m8t_1002_20190529.rtcm3'), '--date', '2019-05-29'],
      /dual-frequency/,
    ],
  ])('says %s, and what to do', async (status, args, advice) => {
    const { stdout, stderr } = await runCli(['process', ...args]);
    expect(parseCsv(stdout).at(-1)).toMatchObject({ status, vtec: '' });
    expect(stderr).toMatch(advice);
  });
});

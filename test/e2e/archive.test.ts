import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { eventually } from '../store/fixtures.js';
import { parseCsv, runCli, startServer, writeConfig } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

it('archives what process prints, once, through a kill -9 and a replay that outruns the retention', async () => {
  const folder = scratchFolder();
  const [file, archive, dataDir] = ['SIM.rtcm3', 'archive', 'data'].map((name) => join(folder, name));
  const date = ['--date', '2024-03-20'];
  await runCli(['simulate', '--out', file, '--hours', '0.5', ...date]);
  const config = writeConfig({ archive, data_dir: dataDir, retention: { detail: '10m' }, systems: 'G' });
  const serve = async (speed: string) => {
    const server = await startServer(['serve', file, '--config', config, '--speed', speed, ...date]);
    onTestFinished(async () => void (await server.stop('SIGKILL')));
    return server;
  };
  const archived = (table: string) =>
    parseCsv(String(gunzipSync(readFileSync(join(archive, 'SIM', `SIM_2024-03-20_${table}.csv.gz`)))));

  const first = await serve('150');
  await eventually(() => expect(archived('links').length).toBeGreaterThan(20));
  await first.stop('SIGKILL');
  const second = await serve('0');
  await eventually(async () => expect(await second.get('stations')).toMatchObject([{ status: 'ended' }]));
  expect(await second.stop()).toBe(0);

  const { stdout } = await runCli(['process', file, '--output', 'links', '--systems', 'G', ...date]);
  const printed = parseCsv(stdout);
  const times = [
    ...new Map(printed.map(({ time }) => [Math.floor(Date.parse(time) / 30_000), time])).values(),
  ];
  expect(times.length).toBeGreaterThanOrEqual(60);
  expect(archived('station').map(({ time }) => time)).toEqual(times);
  // What is calibrated or filtered starts again from a checkpoint.
  const measured = (row: Record<string, string>) => [
    Object.keys(row),
    row.time,
    row.station,
    row.satellite,
    row.stec_code,
  ];
  expect(archived('links').map(measured)).toEqual(
    printed.filter(({ time }) => times.includes(time)).map(measured),
  );
});

import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, it, onTestFinished, vi } from 'vitest';
import { KEPLER_LAYOUTS } from '../../server/formats/rtcm/kepler-layouts.js';
import { captureBytes, captureNamed } from '../formats/rtcm/captures.js';
import { startWebServer } from '../sources/downloads/web-server.js';
import { ICY, sourceTable, startCaster, tableEntry, wantsTable } from '../sources/streams/scripted-caster.js';
import { parseCsv, runCli, startServer, writeConfig } from '../support/cli.js';
import { saved } from '../support/made-files.js';
import { describeWith, referencePath } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';

const navPath = (day: number | string) => referencePath(`data/runs/brdc${day}0.03n.gz`);
const archive = (...days: string[]) =>
  startWebServer(
    (path) => days.filter((day) => path === `/2003/${day}.03n`).map((day) => readFileSync(navPath(day)))[0],
  );

/** One hour of GARL's RINEX 2 of that day. */
function hourOf(day: number, hour: number) {
  const text = String(gunzipSync(readFileSync(referencePath(`data/runs/garl${day}0.03o.gz`))));
  const [header, ...epochs] = text.split(/^(?= 03 1[01] )/m);
  return saved(
    `garl${day}.03o`,
    header + epochs.filter((epoch) => Number(epoch.slice(10, 12)) === hour).join(''),
  );
}

/** A capture's frames without its ephemerides, and those alone. */
function splitCapture(name: string) {
  const bytes = Buffer.from(captureBytes(captureNamed(name)));
  const [observations, orbits]: Buffer[][] = [[], []];
  for (let at = 0; (at = bytes.indexOf(0xd3, at)) >= 0;) {
    const frame = bytes.subarray(at, (at += 6 + (bytes.readUInt16BE(at + 1) & 0x3ff)));
    const type = frame.readUInt16BE(3) >> 4;
    (type === 1020 || KEPLER_LAYOUTS.has(type) ? orbits : observations).push(frame);
  }
  const aroundMidnight = observations.slice(0.4 * observations.length, 0.7 * observations.length);
  return { observations: Buffer.concat(aroundMidnight), orbits: Buffer.concat(orbits) };
}

describeWith(['reference data'], '--nav with an address', () => {
  it("gives process each day's orbits as the files would, and downloads a finished day only once", async () => {
    const { origin, log } = await archive('302', '303');
    const files = [hourOf(302, 23), hourOf(303, 0)];
    const args = ['process', ...files, '--nav', `${origin}/%Y/%j.%yn`, '--data-dir', scratchFolder()];
    const downloaded = await runCli(args);
    expect(log).toEqual(['200 /2003/302.03n', '200 /2003/303.03n']);
    expect((await runCli(args)).stdout).toBe(downloaded.stdout);
    expect(log).toHaveLength(2);
    const given = parseCsv(
      (await runCli(['process', ...files, '--nav', navPath(302), '--nav', navPath(303)])).stdout,
    );
    const rows = parseCsv(downloaded.stdout);
    expect(rows.map(({ time }) => time)).toEqual(given.map(({ time }) => time));
    expect(rows.filter(({ vtec }) => vtec).length).toBeGreaterThan(230);
    rows.forEach(({ vtec }, index) => expect(Number(vtec)).toBeCloseTo(Number(given[index].vtec), 1));
  });

  it("gives a replay an earlier day's orbits where its own are missing, and says so", async () => {
    const { origin } = await archive('302');
    const address = `${origin.replace('//', '//me:SECRET@')}/%Y/%j.%yn`;
    const server = await startServer(['serve', hourOf(303, 0), '--speed', '0', '--nav', address]);
    onTestFinished(() => void server.stop());
    await vi.waitFor(async () => {
      const [station] = await server.get('stations');
      expect(station.latest.vtec).toBeGreaterThan(0);
      expect(JSON.stringify(await server.get(`stations/${station.id}`))).toContain('302.03n instead');
    }, 30_000);
    expect(server.output()).not.toContain('SECRET');
  });

  it("follows a live stream across midnight, and names its caster's mount where there is no file", async () => {
    const { observations, orbits } = splitCapture('str1');
    const { origin, log } = await startWebServer((path) => (path.startsWith('/2018071') ? orbits : 404));
    const table = sourceTable(tableEntry('EPH').replace('1077', '1019'));
    const { url } = await startCaster((visit) =>
      visit.socket.write(wantsTable(visit) ? table : Buffer.concat([Buffer.from(ICY), observations])),
    );
    const stations = [
      { id: 'served', source: url, date: '2018-07-14' },
      { id: 'unserved', source: url, date: '2018-06-16' },
    ];
    const server = await startServer([
      'serve',
      '--config',
      writeConfig({ stations, nav: `${origin}/%Y%m%d` }),
    ]);
    onTestFinished(() => void server.stop());
    await vi.waitFor(async () => {
      const { latest } = await server.get('stations/served');
      expect(latest).toMatchObject({ time: expect.stringContaining('07-15T00:0'), vtec: expect.any(Number) });
      expect(log).toEqual(expect.arrayContaining(['200 /20180714', '200 /20180715']));
      expect(await server.get('stations/unserved')).toMatchObject({
        status: 'no-ephemerides',
        message: expect.stringMatching(/--nav igs.*lists ephemerides on EPH/),
      });
    }, 30_000);
  });
});

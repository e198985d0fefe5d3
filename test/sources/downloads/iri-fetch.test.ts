import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { packTar } from 'modern-tar';
import { expect, it } from 'vitest';
import { IRI_FILES, MAP_FILES, parseIndices } from '../../../server/models/iri/data-files.js';
import { fetchIriData } from '../../../server/sources/downloads/iri-fetch.js';
import { runCli } from '../../support/cli.js';
import { describeWith, referencePath } from '../../support/needs.js';
import { freePort, scratchFolder } from '../../support/scratch.js';
import { type Answer, startWebServer } from './web-server.js';

const ARCHIVE = '00_ccir-ursi.tar';
const original = (file: string) => readFileSync(referencePath(`iri/data/${file}`));
const tarOf = (files: [name: string, body: Buffer][]) =>
  packTar(files.map(([name, body]) => ({ header: { name, size: body.length }, body })));
const maps = () => MAP_FILES.map((file): [string, Buffer] => [`./${file}`, original(file)]);

/** Serves the published files, except for `changes`; a number is an HTTP status. */
async function startMirror(changes: Record<string, Answer> = {}) {
  const answers: Record<string, Answer> = { [ARCHIVE]: await tarOf(maps()), ...changes };
  const { origin, requests } = await startWebServer(
    (path) => answers[basename(path)] ?? original(basename(path)),
  );
  return { mirror: new URL(`${origin}/pub/iri`), requests };
}

describeWith(['reference data'], 'fetching the IRI files from a mirror', () => {
  it('puts them where `ionowatch iri` looks, with progress', async () => {
    const { mirror, requests } = await startMirror();
    const dataDir = scratchFolder();
    const fetched = await runCli(['iri', 'fetch', '--from', mirror.href, '--data-dir', dataDir]);
    expect(fetched).toMatchObject({ code: 0, stdout: expect.stringContaining('run to 2028-11') });
    expect(fetched.stderr).toMatch(/downloaded 00_ccir-ursi.tar, 9\d\d kB/);
    expect(requests.map(({ url }) => url)).toEqual(
      [ARCHIVE, 'ig_rz.dat', 'igrf14coeffs.txt'].map((file) => `/pub/iri/${file}`),
    );
    expect(requests[0].headers['user-agent']).toMatch(/^ionowatch\/\d/);
    const run = await runCli(['iri', '--position', '17,78', '--time', '2014-09-11T09:00Z'], {
      IONOWATCH_DATA_DIR: dataDir,
    });
    expect(run.code).toBe(0);
  });

  it("replaces old files, keeps the user's own, and takes nothing else from the archive", async () => {
    const { mirror } = await startMirror({
      [ARCHIVE]: await tarOf([...maps(), ['readme.txt', Buffer.from('hello')]]),
    });
    const folder = scratchFolder();
    writeFileSync(join(folder, 'ig_rz.dat'), 'old');
    writeFileSync(join(folder, 'notes.txt'), 'mine');
    await fetchIriData(folder, { mirror });
    expect(readdirSync(folder).sort()).toEqual([...IRI_FILES, 'notes.txt'].sort());
    for (const file of IRI_FILES) expect(readFileSync(join(folder, file)).equals(original(file))).toBe(true);
  });

  it('takes unpacked maps where the mirror has no archive', async () => {
    const { mirror } = await startMirror({ [ARCHIVE]: 404 });
    const folder = join(scratchFolder(), 'new', 'iri');
    await fetchIriData(folder, { mirror });
    expect(readdirSync(folder)).toHaveLength(26);
  });

  it.each<[RegExp, string, () => Answer | Promise<Answer>]>([
    [/ig_rz.dat was refused \(HTTP 403\)/, 'ig_rz.dat', () => 403],
    [/igrf14coeffs.txt was not found/, 'igrf14coeffs.txt', () => 404],
    [/ig_rz.dat is damaged: it holds text/, 'ig_rz.dat', () => '<html>Please log in</html>'],
    [/ig_rz.dat is damaged: its \d+ indices/, 'ig_rz.dat', () => original('ig_rz.dat').subarray(0, 9000)],
    [
      /igrf14coeffs.txt is damaged: the row/,
      'igrf14coeffs.txt',
      () => original('igrf14coeffs.txt').subarray(0, 30_000),
    ],
    [/larger than the limit of 1 MB/, 'ig_rz.dat', () => new Uint8Array(1_000_001)],
    [
      /could not be downloaded/,
      'ig_rz.dat',
      () => (response) => response.write('5,6,', () => response.destroy()),
    ],
  ])('keeps the files that did arrive, and the old one, and says %s', async (message, file, answer) => {
    const { mirror } = await startMirror({ [file]: await answer() });
    const folder = scratchFolder();
    for (const map of MAP_FILES) writeFileSync(join(folder, map), original(map));
    writeFileSync(join(folder, file), 'old');
    await expect(fetchIriData(folder, { mirror })).rejects.toThrow(message);
    expect(readdirSync(folder).sort()).toEqual(IRI_FILES.toSorted());
    expect(readFileSync(join(folder, file), 'utf8')).toBe('old');
  });

  it('refuses a map with one digit changed, and asks the next mirror for that one alone', async () => {
    const forged = Buffer.from(String(original('ursi15.asc')).replace(/0\.(\d)/, (_, d) => `0.${9 - d}`));
    const first = await startMirror({
      [ARCHIVE]: await tarOf(maps().with(16, ['ursi15.asc', forged])),
      'ursi15.asc': forged,
      'ig_rz.dat': 503,
    });
    const folder = scratchFolder();
    await expect(fetchIriData(folder, { mirror: first.mirror })).rejects.toThrow(
      /ursi15.asc is not the published map.*HTTP 503.*other 24 files are kept/,
    );
    expect(existsSync(join(folder, 'ursi15.asc'))).toBe(false);

    const second = await startMirror({
      [ARCHIVE]: 404,
      'ursi15.asc': String(original('ursi15.asc')).replaceAll('\n', '\r\n'),
    });
    await fetchIriData(folder, { mirror: [first.mirror, second.mirror] });
    expect(second.requests.map(({ url }) => basename(url!))).toEqual([ARCHIVE, 'ursi15.asc', 'ig_rz.dat']);
  });

  it('takes single maps where the archive is cut short', async () => {
    const { mirror } = await startMirror({ [ARCHIVE]: (await tarOf(maps())).subarray(0, 500_000) });
    const folder = scratchFolder();
    await fetchIriData(folder, { mirror });
    expect(readdirSync(folder)).toHaveLength(26);
  });

  it('reads the same indices from a file with more values than its header implies', () => {
    const text = String(original('ig_rz.dat'));
    const longerIg = text.replace(/\n\n+(?=200\.1,)/, '\n 27.0, 26.0, 25.0,\n\n');
    const longer = [`${text} 66.0, 65.0,\n`, longerIg, `${longerIg} 66.0, 65.0, 64.0,\n`];
    expect(longerIg).not.toBe(text);
    for (const variant of longer.flatMap((one) => [
      one,
      one.replaceAll('\n', '\r\n'),
      one.replaceAll('\n', ''),
    ]))
      expect(parseIndices(variant)).toEqual(parseIndices(text));
    const aYearLess = parseIndices(text.replace('11,2028', '11,2027'));
    expect(aYearLess.rz12).toEqual(parseIndices(text).rz12.slice(0, -12));
    expect(() => parseIndices(longerIg.slice(0, -8))).toThrow('damaged');
  });

  it('gives up on a silent or absent server', async () => {
    const { mirror } = await startMirror({ [ARCHIVE]: (response) => response.write('ccir') });
    const folder = join(scratchFolder(), 'iri');
    await expect(fetchIriData(folder, { mirror, patienceMs: 200 })).rejects.toThrow('sent nothing for 0.2 s');
    mirror.port = String(await freePort());
    await expect(fetchIriData(join(folder, 'new'), { mirror })).rejects.toThrow(
      /ECONNREFUSED.*Nothing was changed/,
    );
    expect(existsSync(join(folder, 'new'))).toBe(false);
  });

  it("sends a mirror's credentials, and shows them nowhere", async () => {
    const { mirror, requests } = await startMirror({ [ARCHIVE]: 401 });
    Object.assign(mirror, { username: 'me', password: 'secret#1' });
    const error = await fetchIriData(scratchFolder(), { mirror }).catch(String);
    expect(requests[0].headers.authorization).toBe(`Basic ${btoa('me:secret#1')}`);
    expect(error).toContain('HTTP 401');
    expect(error).not.toContain('secret');
  });
});

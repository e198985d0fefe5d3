import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../../server/input-error.js';
import { readRecordFiles } from '../../../server/sources/files/file.js';
import { dateInName } from '../../../server/sources/files/file-dates.js';
import { readFiles, readRinex } from '../../support/file-records.js';
import * as made from '../../support/made-files.js';
import { saved } from '../../support/made-files.js';
import { scratchFolder } from '../../support/scratch.js';

const text = made.rinexText(made.madeSky(3.04, 100));
const whole = readRinex(text);
const part = (first: number, count: number) =>
  saved('part.rnx', made.rinexText(made.madeSky(3.04, count, 30 * first)));

describe('compression', () => {
  const hatanaka = Buffer.from(made.hatanakaText(made.madeSky(3.04, 100)));

  it.each([
    ['gzip', gzipSync(text)],
    ['gzip twice', gzipSync(gzipSync(text))],
    ['gzip in two members', Buffer.concat([gzipSync(text.slice(0, 999)), gzipSync(text.slice(999))])],
    ['gzip padded with zeros', Buffer.concat([gzipSync(text), Buffer.alloc(200_000)])],
    ['Hatanaka in gzip', gzipSync(hatanaka)],
    ['Hatanaka in .Z', made.unixCompress(hatanaka)],
  ])('recognises %s whatever the name', async (_, content) => {
    expect(await readFiles([saved('station.rtcm3', content)])).toEqual(whole);
  });

  it.each([
    ['gzip', gzipSync(text)],
    ['.Z', made.unixCompress(hatanaka)],
  ])('gives what a cut-off %s file holds, and one warning', async (_, content) => {
    const { epochs, warnings } = await readFiles([saved('cut', content.subarray(0, content.length * 0.6))]);
    expect(epochs.length).toBeGreaterThan(30);
    expect(epochs).toEqual(whole.epochs.slice(0, epochs.length));
    expect(warnings).toEqual([expect.stringMatching(/cut: it is cut off/)]);
  });

  it('warns of a gzip file cut between epochs, and of a wrong checksum', async () => {
    const packed = gzipSync(made.rinexText(made.madeSky(3.04, 400)));
    expect((await readFiles([saved('a', packed.subarray(0, -8))])).warnings).toEqual([
      expect.stringContaining('cut off'),
    ]);
    packed[packed.length - 6] ^= 1;
    expect((await readFiles([saved('b', packed)])).warnings).toContainEqual(
      expect.stringContaining('gzip data is damaged'),
    );
  });

  it('stops at a file that expands without measure', async () => {
    const bomb = Buffer.concat([gzipSync(text), ...Array(100).fill(gzipSync(Buffer.alloc(2 ** 22)))]);
    await expect(readFiles([saved('bomb.gz', bomb)])).rejects.toThrow(
      /bomb.gz: it expands to over 100 times/,
    );
  });
});

describe('several files', () => {
  it('reads them in order of time, with progress', async () => {
    const fractions: number[] = [];
    const result = await readFiles([part(60, 40), part(0, 30), part(30, 30)], {
      onProgress: (done) => fractions.push(done),
    });
    expect(result).toMatchObject({ epochs: whole.epochs, warnings: [] });
    expect(fractions).toEqual([expect.closeTo(0.3, 1), expect.closeTo(0.6, 1), 1]);
  });

  it('drops an overlap, and says so', async () => {
    expect(await readFiles([part(0, 60), part(50, 50)])).toMatchObject({
      epochs: whole.epochs,
      warnings: [expect.stringContaining('left out 10 epochs from 2022-03-04T00:24:42Z')],
    });
  });

  it('reads navigation files first', async () => {
    const navigation = saved(
      'nav',
      made.navigationText(3.04, [made.navigationRecord(3, 'G01', made.keplerOrbit())]),
    );
    const batches = readRecordFiles([part(0, 5), navigation]);
    const read = [];
    for await (const batch of batches) read.push([...batch]);
    expect(read.find((records) => records.length > 0)).toMatchObject([{ kind: 'ephemeris' }]);
  });

  it('reads a named pipe', async () => {
    const pipe = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [pipe]);
    const [result] = await Promise.all([readFiles([pipe]), writeFile(pipe, gzipSync(text))]);
    expect(result).toEqual(whole);
  });
});

describe('a bad file', () => {
  it.each([
    ['no such file', () => join(scratchFolder(), 'absent')],
    ['a folder', () => scratchFolder()],
    ['empty', () => saved('bad', '')],
    ['empty', () => saved('bad', gzipSync('\n'))],
    ['--map', () => saved('bad', gzipSync(made.ionexText()))],
    ['--biases', () => saved('bad', made.biasSinexText([]))],
    ['--biases', () => saved('bad', made.dcbText('P1-C1', []))],
    ['a web page', () => saved('bad', '\n<!DOCTYPE html><title>Log in</title>')],
    ['a zip archive', () => saved('bad', 'PK\x03\x04')],
    ['bzip2', () => saved('bad', 'BZh91AY&SY')],
    ['UTF-16', () => saved('bad', Buffer.from(`\ufeff${text}`, 'utf16le'))],
    ['UTF-16', () => saved('bad', Buffer.from(`\ufeff${text}`, 'utf16le').swap16())],
    ['carriage return', () => saved('bad', text.replaceAll('\n', '\r'))],
    ['meteorological', () => saved('bad', made.navigationText(3.04, [], 'M'))],
    ['END OF HEADER', () => saved('bad', text.slice(0, 300))],
    ['cut off', () => saved('bad', gzipSync(text).subarray(0, 20))],
    ['no RTCM 3 frames', () => saved('bad', 'Dear operator,\n')],
    ['401 Unauthorized', () => saved('bad', 'HTTP/1.1 401 Unauthorized\r\n\r\n')],
  ])('is refused before any output: %s', async (cause, make) => {
    const path = make();
    const error = await readRecordFiles([part(0, 5), path])
      .next()
      .catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(`${path}: `);
    expect(error.message).toContain(cause);
  });
});

it.each([
  ['2019/base_20240818.rtcm3', '2024-08-18'],
  ['2024-08-18_21-00-00_GNSS-1.rtcm3', '2024-08-18'],
  ['HYDE202408182100.rtcm', '2024-08-18'],
  ['MADE00XYZ_S_20240100000_01H_01S_MO.rtcm3', '2024-01-10'],
  ['20240818/receiver_120240818.bin', undefined],
])('finds the date in the name %s', (name, day) =>
  expect(dateInName(name)?.toISOString().slice(0, 10)).toBe(day),
);

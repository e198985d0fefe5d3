import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { readIonexFile } from '../../../server/sources/files/file.js';
import { readFiles, readRinex } from '../../support/file-records.js';
import { bzip2, ionexText, madeSky, rinexText, saved, zip } from '../../support/made-files.js';
import { describeWith } from '../../support/needs.js';
import { scratchFolder } from '../../support/scratch.js';

const text = rinexText(madeSky(3.04, 600));
const whole = JSON.stringify(readRinex(text));
const half = (first: number) => rinexText(madeSky(3.04, 300, 30 * first));
const read = (content: Uint8Array) => readFiles([saved('packed', content)]);

describeWith(['bzip2', 'zip'], 'archives', () => {
  it.each<[string, () => Uint8Array]>([
    ['bzip2 of several blocks', () => bzip2(text, '-1')],
    [
      'bzip2 in two streams, padded',
      () => Buffer.concat([bzip2(text.slice(0, 999)), bzip2(text.slice(999)), Buffer.alloc(99)]),
    ],
    ['zip', () => zip({ a: text })],
    ['zip with no compression', () => zip({ a: text }, '-0')],
    ['zip with bzip2', () => zip({ a: text }, '-Z', 'bzip2')],
    ['zip64', () => zip({ a: text }, '-fz')],
    ['gzip in zip, beside what macOS adds', () => zip({ a: gzipSync(text), '.DS_Store': 'x' })],
  ])('reads %s', async (_, pack) => expect(JSON.stringify(await read(pack()))).toBe(whole));

  it('reads the files of a zip as if each were given, also from a pipe, and names those that it cannot use', async () => {
    const archive = zip({ later: gzipSync(half(300)), 'notes.txt': 'Dear user,\n', first: half(0) });
    const pipe = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [pipe]);
    const [piped] = await Promise.all([readFiles([pipe]), writeFile(pipe, archive)]);
    for (const { epochs, warnings } of [piped, await read(archive)]) {
      expect(JSON.stringify(epochs)).toBe(JSON.stringify(readRinex(text).epochs));
      expect(warnings).toEqual([expect.stringMatching(/^left out .*:notes.txt: it has no RINEX header/)]);
    }
  });

  it('reads a zipped product', async () => {
    expect((await readIonexFile(saved('map.zip', zip({ map: ionexText() })))).maps).toHaveLength(2);
  });

  it.each([
    ['cut off', (packed: Buffer) => packed.subarray(0, -200)],
    ['bzip2 data is damaged', (packed: Buffer) => packed.fill(7, packed.length - 200, packed.length - 190)],
  ])('gives the whole blocks of bzip2, and says "%s"', async (fault, spoil) => {
    const { epochs, warnings } = await read(spoil(bzip2(text, '-1')));
    expect(epochs.length).toBeGreaterThan(150);
    expect(whole).toContain(JSON.stringify(epochs).slice(0, -1));
    expect(warnings.join()).toContain(fault);
  });

  it("checks a zip's checksum", async () => {
    const packed = zip({ a: text }, '-0');
    packed.write('5', packed.indexOf('44.250'));
    expect((await read(packed)).warnings).toEqual([expect.stringContaining('zip data is damaged')]);
  });

  it.each<[string, () => Uint8Array]>([
    ['cut off or damaged', () => zip({ a: text }).subarray(0, 5000)],
    ['encrypted', () => zip({ a: text }, '-P', 'secret')],
    ['none of the 2 files', () => zip({ a: 'one\n', b: 'two\n' })],
    ['inside another', () => gzipSync(zip({ a: text }))],
    ['inside another', () => zip({ a: zip({ a: text }) })],
    ['compressed too many times', () => zip({ a: bzip2(gzipSync(text)) })],
  ])('refuses a zip: %s', (cause, pack) => expect(read(pack())).rejects.toThrow(cause));

  // Each file of an archive gets a share of what one file may expand to, which keeps these bombs small.
  it.each([
    ['zip', (bomb: Buffer) => bomb],
    ['bzip2', bzip2],
  ])('stops at %s that expands without measure', async (_, pack) => {
    const others = Object.fromEntries(Array.from({ length: 63 }, (_, index) => [index, 'x']));
    const bomb = pack(Buffer.concat([Buffer.from(rinexText(madeSky(3.04))), Buffer.alloc(2 ** 22)]));
    await expect(read(zip({ bomb, ...others }))).rejects.toThrow(/bomb: it expands to over 100 times/);
  });
});

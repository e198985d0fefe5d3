import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { UnixDecompressor } from '../../server/formats/unix-compress.js';
import { madeSky, rinexText, unixCompress } from '../support/made-files.js';
import { describeWith, referencePath } from '../support/needs.js';

const gzipReads = (input: Uint8Array) => execFileSync('gzip', ['-d'], { input, maxBuffer: 1e8 });

function expand(packed: Uint8Array, size: number) {
  const decompressor = new UnixDecompressor();
  const pieces: Uint8Array[] = [];
  for (let at = 0; at < packed.length; at += size)
    pieces.push(...decompressor.push(packed.subarray(at, at + size)));
  return pieces;
}

it.each([10, 12, 16])('agrees with gzip on codes of up to %d bits, however they are split', (maxWidth) => {
  const plain = Buffer.from(rinexText(madeSky(3.04, 200)));
  const packed = unixCompress(plain, maxWidth);
  expect(gzipReads(packed).equals(plain)).toBe(true);
  for (const size of [1, 7, 1e6]) expect(Buffer.concat(expand(packed, size)).equals(plain)).toBe(true);
});

it('hands over a long run in small pieces', () => {
  const pieces = expand(unixCompress(new Uint8Array(1e6)), 1e6);
  expect(Buffer.concat(pieces).equals(new Uint8Array(1e6))).toBe(true);
  expect(Math.max(...pieces.map((piece) => piece.length))).toBeLessThanOrEqual(2 ** 17);
});

describeWith(['reference data'], 'real .Z files', () => {
  it.each(['products-2016-001/codg0010.16i.Z', 'products-2020-001/P1P22001_ALL.DCB.Z'])(
    'agrees with gzip on %s',
    (name) => {
      const packed = readFileSync(referencePath(`data/days/${name}`));
      expect(Buffer.concat(expand(packed, 4099)).equals(gzipReads(packed))).toBe(true);
    },
  );
});

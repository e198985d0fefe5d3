import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseBiasSinex, parseCodeDcb } from '../../server/formats/biases/bias-files.js';
import type { BiasFile } from '../../server/formats/biases/bias-entry.js';
import { BiasTable } from '../../server/formats/biases/bias-table.js';
import { parseIonex } from '../../server/formats/ionex.js';
import { UnixDecompressor } from '../../server/formats/unix-compress.js';
import { InputError } from '../../server/input-error.js';
import { readFiles, readRinex } from '../support/file-records.js';
import * as made from '../support/made-files.js';
import { describeWith } from '../support/needs.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 200);
const TIMEOUT_MS = 180_000 + 20 * RUNS;

const edit = fc.record({
  place: fc.nat(9999),
  remove: fc.oneof(fc.constant(1), fc.nat(100), fc.constant(0)),
  insert: fc.oneof(
    fc.constantFrom(...'0123456789 \n-&>.DGR', '999', '1e308', '9&', '').map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 8 }),
    /** A length to copy from elsewhere in the file. */
    fc.nat(300),
  ),
});

/** The sample with a few bytes changed, lost or copied. */
const mutants = (sample: string | Uint8Array) =>
  fc.array(fc.noBias(edit), { minLength: 1, maxLength: 4 }).map((edits) =>
    edits.reduce((bytes, { place, remove, insert }) => {
      const at = Math.floor((place / 10_000) * bytes.length);
      const added = typeof insert === 'number' ? bytes.subarray(at >> 1, (at >> 1) + insert) : insert;
      return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + remove)]);
    }, Buffer.from(sample)),
  );

/** `check` may refuse its input with an `InputError`, and must not fail in any other way. */
async function fuzz(sample: string | Uint8Array, check: (bytes: Buffer) => unknown, numRuns = RUNS) {
  let accepted = 0;
  const property = fc.asyncProperty(mutants(sample), async (bytes) => {
    try {
      await check(bytes);
      accepted++;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  });
  await fc.assert(property, { numRuns });
  expect(accepted).toBeGreaterThan(0);
}

function checkRinex(bytes: Buffer) {
  const result = readRinex(bytes);
  expect(JSON.stringify(readRinex(bytes, { size: 61 }))).toBe(JSON.stringify(result));
  expect(JSON.stringify(result.ephemerides)).not.toContain('null');
  for (const { time, satellites } of result.epochs) {
    const ids = satellites.map(({ satellite }) => satellite);
    expect(Number.isFinite(time) && new Set(ids).size === ids.length).toBe(true);
    expect(ids.join('')).toMatch(/^([GRECJI]\d\d)*$/);
  }
}

function withEvent(version: number) {
  const sky = made.madeSky(version, 5);
  return {
    ...sky,
    epochs: sky.epochs.toSpliced(3, 0, {
      second: 0,
      flag: 4,
      event: made.typeLines(version, sky.types, 'G'),
    }),
  };
}

const records = (version: number) => [
  made.navigationRecord(version, 'E04', made.keplerOrbit()),
  made.navigationRecord(
    version,
    version < 3 ? 'G07' : 'R05',
    version < 3 ? made.keplerOrbit() : made.GLONASS_ORBIT,
  ),
];

it.each([
  ['RINEX 2', made.rinexText(withEvent(2.11))],
  ['RINEX 3', made.rinexText(withEvent(3.04))],
  ['Hatanaka 1', made.hatanakaText(withEvent(2.11))],
  ['Hatanaka 3', made.hatanakaText(withEvent(3.04))],
  ['navigation 2', made.navigationText(2.11, records(2))],
  ['navigation 3', made.navigationText(3.04, records(3))],
  [
    'navigation 4',
    made.navigationText(
      4,
      records(4).map((lines) => ['> EPH E04 INAV', ...lines]),
    ),
  ],
])('survives damaged %s', (_, sample) => fuzz(sample, checkRinex), TIMEOUT_MS);

it('survives damaged IONEX', { timeout: TIMEOUT_MS }, () =>
  fuzz(made.ionexText(), (bytes) => {
    const { maps, latitudes, longitudes } = parseIonex(bytes);
    for (const { timeMs, vtec } of maps) {
      expect([Number.isFinite(timeMs), vtec.includes(Infinity), vtec.length]).toEqual([
        true,
        false,
        latitudes.count * longitudes.count,
      ]);
    }
  }),
);

const checkBiases = (parse: (bytes: Uint8Array) => BiasFile) => (bytes: Buffer) => {
  const { entries } = parse(bytes);
  const table = new BiasTable([{ name: 'fuzzed', entries }]);
  for (const { owner: satellite } of entries.filter(({ station }) => !station)) {
    expect(Math.abs(table.differenceSeconds(satellite, '1W', '2W', made.MADE_START) ?? 0)).toBeLessThan(1e-4);
  }
};

it.each([
  [
    'Bias-SINEX',
    made.biasSinexText([
      ['DSB', 'G01', 'C1W-C2W', -7],
      ['OSB', 'G02', 'C1W', 2],
      ['OSB', 'G02', 'C2W', 3],
    ]),
    parseBiasSinex,
  ],
  ['CODE DCB', made.dcbText('P1-P2', ['G01   -7.000  0.010', 'R02   3.000  0.010']), parseCodeDcb],
])('survives damaged %s', (_, sample, parse) => fuzz(sample, checkBiases(parse)), TIMEOUT_MS);

const plain = Buffer.from(made.rinexText(made.madeSky(3.04)));

it('survives damaged .Z data', { timeout: TIMEOUT_MS }, () =>
  fuzz(made.unixCompress(plain, 10), (bytes) => {
    for (const piece of new UnixDecompressor().push(bytes)) expect(piece.length).toBeLessThanOrEqual(2 ** 17);
  }),
);

/** The mutant is read beside `others`. The epochs must rise, whatever it holds. */
function fuzzFile(sample: string | Uint8Array, ...others: string[]) {
  const path = made.saved('fuzzed', '');
  const check = async (bytes: Buffer) => {
    writeFileSync(path, bytes);
    const times = (await readFiles([path, ...others])).epochs.map(({ time }) => time);
    expect(times.every((time, index) => index === 0 || time > times[index - 1])).toBe(true);
  };
  return fuzz(sample, check, Math.ceil(RUNS / 2));
}

it.each([
  ['gzip', gzipSync(plain)],
  ['.Z', made.unixCompress(plain)],
])('survives a damaged %s file', (_, sample) => fuzzFile(sample), TIMEOUT_MS);

it('survives a damaged file among others of its time', { timeout: TIMEOUT_MS }, () =>
  fuzzFile(plain, made.saved('overlapping', made.rinexText(made.madeSky(2.11, 8, 90)))),
);

describeWith(['bzip2', 'zip'], 'archives', () => {
  // A bzip2 block gives nothing once it is damaged, so the first of two streams is the one that may survive.
  it.each([
    ['bzip2', () => Buffer.concat([made.bzip2(plain), made.bzip2(plain)])],
    ['zip', () => made.zip({ first: plain, second: gzipSync(plain) })],
  ])('survives a damaged %s file', (_, pack) => fuzzFile(pack()), TIMEOUT_MS);
});

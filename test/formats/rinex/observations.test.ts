import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MAX_LINE_BYTES } from '../../../server/formats/lines.js';
import { readRinex } from '../../support/file-records.js';
import {
  hatanakaText,
  labelled,
  MADE_START,
  madeSky,
  rinexText,
  typeLines,
  type MadeObservations,
  type Value,
} from '../../support/made-files.js';

const L1_METERS = 299_792_458 / 1575.42e6;
const FORMS = [
  { name: 'RINEX 2', version: 2.11, write: rinexText },
  { name: 'RINEX 3', version: 3.04, write: rinexText },
  { name: 'RINEX 4', version: 4.01, write: rinexText },
  { name: 'Hatanaka 1', version: 2.11, write: (file: MadeObservations) => hatanakaText(file, 4) },
  { name: 'Hatanaka 3', version: 3.04, write: (file: MadeObservations) => hatanakaText(file, 4) },
];

const oneEpoch = (
  version: number,
  types: string,
  satellites: Record<string, Value[]>,
  header: string[] = [],
) => rinexText({ version, types: types.split(' '), epochs: [{ second: 0, satellites }], header });
const signalsOf = (text: string) => readRinex(text).epochs[0].satellites[0].signals;
const seconds = ({ epochs }: ReturnType<typeof readRinex>) => epochs.map(({ time }) => time - MADE_START);
const observations = ({ epochs }: Pick<ReturnType<typeof readRinex>, 'epochs'>) =>
  epochs.flatMap(({ time, satellites }) => satellites.map((satellite) => JSON.stringify([time, satellite])));

describe.each(FORMS)('$name', ({ version, write }) => {
  const sky = madeSky(version);
  const text = write(sky);
  const whole = readRinex(text);
  const lines = text.split('\n');
  const bodyStart = lines.findIndex((line) => line.includes('END OF HEADER')) + 1;

  it('gives the values that were written, without SBAS', () => {
    expect(whole.warnings).toEqual([]);
    expect(seconds(whole)).toEqual([0, 30, 60, 90, 120, 150, 180, 210]);
    expect(whole.epochs[2].satellites.map(({ satellite }) => satellite)).toEqual(['G03', 'E11', 'G30']);
    expect(whole.epochs[4].satellites[0].signals[0]).toEqual({
      code: '1C',
      pseudorange: 21_039_526.172,
      phaseRange: expect.closeTo(21_039_526.172 * 5.255 * L1_METERS, 3),
      cnrDbHz: 44.25,
      lockSeconds: NaN,
      lossOfLock: true,
      halfCycle: false,
    });
    expect(whole).toEqual(readRinex(rinexText(sky)));
  });

  it('gives the same for any split of the bytes', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 400 }),
        (size) => void expect(readRinex(text, { size })).toEqual(whole),
      ),
      { numRuns: 20 },
    );
  });

  it.each([
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['a byte-order mark', `\ufeff${text}`],
    ['blank lines around it', `\n${text}\n\n`],
    ['a DOS end-of-file mark', `${text}\x1a`],
    ['lines padded with blanks', text.replace(/.*\n/g, (line) => `${line.slice(0, -1).padEnd(120)}\n`)],
  ])('reads it with %s', (_, variant) => expect(readRinex(variant)).toEqual(whole));

  it('gives only whole, unchanged epochs wherever it is cut', () => {
    const expected = whole.epochs.map((epoch) => JSON.stringify(epoch));
    for (let length = lines.slice(0, bodyStart).join('\n').length + 1; length < text.length; length += 5) {
      const { epochs, warnings } = readRinex(text.slice(0, length));
      expect(epochs.map((epoch) => JSON.stringify(epoch))).toEqual(expected.slice(0, epochs.length));
      if (/[\d.]\d/.test(text.slice(length - 1, length + 1))) {
        expect(warnings.join()).toMatch(/cut off at line \d+/);
      }
    }
    expect(readRinex(text.slice(0, -5)).epochs).toHaveLength(7);
  });

  it('reports any lost line, and gives no wrong value for it', () => {
    for (let lost = bodyStart; lost < lines.length - 1; lost++) {
      const { epochs, warnings } = readRinex(lines.toSpliced(lost, 1).join('\n'));
      expect(warnings.join()).toMatch(/line \d+/);
      expect(epochs.length).toBeGreaterThanOrEqual(3);
      expect(observations(whole)).toEqual(expect.arrayContaining(observations({ epochs })));
    }
  });

  it.each([
    ['text', 'x y z'],
    ['an endless line', '\0'.repeat(3 * MAX_LINE_BYTES)],
  ])('names a line damaged by %s, and goes on', (_, damage) => {
    const { epochs, warnings } = readRinex(lines.with(bodyStart + 3, damage).join('\n'));
    expect(warnings).toEqual([expect.stringMatching(`^line ${bodyStart + 4}\\b`)]);
    expect(epochs.slice(-4)).toEqual(whole.epochs.slice(-4));
  });

  it('follows an event that changes the types, position and antenna', () => {
    const event = [
      ...typeLines(version, version < 3 ? ['L1', 'C1'] : ['L1C', 'C1C']),
      labelled('  6378137.0000        0.0000        0.0000', 'APPROX POSITION XYZ'),
      labelled('77                  MADE_ANTENNA    NONE', 'ANT # / TYPE'),
    ];
    const later = [
      { second: 0, flag: 5, event: [] },
      { second: 0, flag: 4, event },
      { second: 300, satellites: { G03: [1000, 2e7] } },
    ];
    const { epochs, stations, warnings } = readRinex(write({ ...sky, epochs: [...sky.epochs, ...later] }));
    expect(warnings).toEqual([]);
    expect(stations).toEqual([
      { marker: 'MADE' },
      { positionEcef: [6_378_137, 0, 0], antenna: 'MADE_ANTENNA NONE 77' },
    ]);
    expect(epochs[8].satellites[0].signals).toMatchObject([
      { pseudorange: 2e7, phaseRange: expect.closeTo(1000 * L1_METERS) },
    ]);
  });

  it('reads files joined end to end', () => {
    expect(readRinex(text + write(madeSky(version, 4, 240))).epochs).toEqual(
      readRinex(write(madeSky(version, 12))).epochs,
    );
  });

  it('drops an epoch with a wild time, not those after it', () => {
    const result = readRinex(
      write({ ...sky, epochs: sky.epochs.with(2, { ...sky.epochs[2], second: 36_060 }) }),
    );
    expect(seconds(result)).toEqual([0, 30, 90, 120, 150, 180, 210]);
    expect(result.warnings).toEqual([expect.stringMatching(/line \d+ is damaged: its time is later/)]);
  });
});

describe.each([2.11, 3.04])('plain version %d', (version) => {
  const sky = madeSky(version);

  it('keeps the last epoch when only the final line ending is missing', () => {
    expect(readRinex(rinexText(madeSky(version, 7)).trimEnd())).toEqual(
      readRinex(rinexText(madeSky(version, 7))),
    );
  });

  it('skips cycle-slip reports, and takes a power failure as loss of lock', () => {
    const [first, second] = sky.epochs;
    const result = readRinex(
      rinexText({ ...sky, epochs: [first, { ...first, flag: 6 }, { ...second, flag: 1 }] }),
    );
    expect(seconds(result)).toEqual([0, 30]);
    expect(
      result.epochs[1].satellites.flatMap(({ signals }) => signals).every((signal) => signal.lossOfLock),
    ).toBe(true);
  });
});

describe('signals', () => {
  it.each([
    ['G07', '1C 1W 2W 2X 5X'],
    ['  7', '1C 1W 2W 2X 5X'],
    ['R07', '1C 1P 2P 2C'],
    ['E07', '1X 5X 7X'],
    ['C07', '2I 7I'],
    ['J02', '1C 2X 5X'],
  ])('names the RINEX 2 types of "%s" %s', (satellite, codes) => {
    const text = oneEpoch(2.11, 'C1 P1 C2 P2 C5 C7', { [satellite]: [1, 2, 3, 4, 5, 6] });
    expect(
      signalsOf(text)
        .map(({ code }) => code)
        .join(' '),
    ).toBe(codes);
  });

  it("gives a RINEX 2 band's phase to each of its codes", () => {
    const [open, precise] = signalsOf(oneEpoch(2.11, 'C1 P1 L1', { G01: [5, 6, 100] }));
    expect([open.phaseRange, precise.phaseRange]).toEqual([
      expect.closeTo(100 * L1_METERS),
      expect.closeTo(100 * L1_METERS),
    ]);
  });

  it.each([
    [3.02, 'C1I', '2I'],
    [3.02, 'C1X', '2X'],
    [3.04, 'C1X', '1X'],
  ])('reads BeiDou in version %d, %s, as %s', (version, type, code) => {
    expect(signalsOf(oneEpoch(version, type, { C11: [2e7] }))[0].code).toBe(code);
  });

  it.each([
    [1, true, false],
    [2, false, true],
    [4, false, false],
    [5, true, false],
  ])('reads the loss-of-lock indicator %d', (indicator, lossOfLock, halfCycle) => {
    expect(signalsOf(oneEpoch(2.11, 'C1 L1', { G01: [2e7, [9, indicator]] }))).toMatchObject([
      { lossOfLock, halfCycle },
    ]);
  });

  it('takes zeros and blanks as missing', () => {
    const text = oneEpoch(3.04, 'C1C L1C C2W L2W', { G01: [2e7, 0, 0, null] });
    expect(signalsOf(text)).toMatchObject([{ code: '1C', phaseRange: NaN }]);
  });

  it('undoes scale factors', () => {
    const header = [
      labelled('G   10', 'SYS / SCALE FACTOR'),
      labelled('G  100   1 L1C', 'SYS / SCALE FACTOR'),
    ];
    expect(signalsOf(oneEpoch(3.04, 'C1C L1C', { G01: [2e8, 500] }, header))).toMatchObject([
      { pseudorange: 2e7, phaseRange: expect.closeTo(5 * L1_METERS) },
    ]);
  });

  it('takes the GLONASS channel from the header, else from the caller, and never assumes one', () => {
    const values = [2e7, 1e8];
    const text = oneEpoch(3.04, 'C1C L1C C2C', { R01: values, R02: values, R03: values }, [
      labelled('  1 R01 -7', 'GLONASS SLOT / FRQ #'),
    ]);
    const { epochs, warnings } = readRinex(text, {
      glonassChannel: (satellite) => (satellite === 'R03' ? null : 6),
    });
    expect(epochs[0].satellites).toMatchObject([
      { glonassChannel: -7, signals: [{ phaseRange: expect.closeTo(299_792_458e8 / 1598.0625e6) }] },
      { glonassChannel: 6, signals: [{ phaseRange: expect.closeTo(299_792_458e8 / 1605.375e6) }] },
      { glonassChannel: null, signals: [{ pseudorange: 2e7, phaseRange: NaN }] },
    ]);
    expect(warnings).toEqual([expect.stringContaining('--nav')]);
  });
});

describe('the header', () => {
  const withHeader = (...header: string[]) => oneEpoch(3.04, 'C1C', { G01: [2e7] }, header);
  const timeSystem = (name: string) =>
    labelled(`  2022     3     4     0     0    0.0000000     ${name}`, 'TIME OF FIRST OBS');
  const position = (text: string) => readRinex(withHeader(labelled(text, 'APPROX POSITION XYZ')));

  it.each([
    ['GPS', 0],
    ['GAL', 0],
    ['BDT', 14],
    ['GLO', 18],
  ])('puts %s time on the GPS scale', (name, lag) => {
    expect(seconds(readRinex(withHeader(timeSystem(name))))).toEqual([lag]);
  });

  it('takes zeros as no position, and warns of an impossible one', () => {
    expect(position('        0.0000        0.0000        0.0000')).toMatchObject({
      stations: [],
      warnings: [],
    });
    expect(position('       17.4110       78.5510      500.0000')).toMatchObject({
      stations: [],
      warnings: [expect.stringContaining('not a place on Earth')],
    });
  });

  it.each(['latin1', 'utf8'] as const)('reads %s text', (encoding) => {
    expect(
      readRinex(Buffer.from(withHeader(labelled('SÃO LUÍS', 'MARKER NAME')), encoding)).stations,
    ).toEqual([{ marker: 'SÃO LUÍS' }]);
  });

  it.each([
    [withHeader(timeSystem('XYZ')), 'unknown time system "XYZ"'],
    [withHeader().replace('3.04', '5.00'), 'RINEX version "5.00"'],
    [withHeader().replace('OBSERVATION DATA', 'METEOROLOGICAL D'), 'meteorological'],
    [withHeader().replaceAll('SYS / # / OBS TYPES', 'COMMENT'), 'no observation types'],
    [withHeader().slice(0, 200), 'ends before END OF HEADER'],
  ])('refuses an unusable one (%#)', (text, cause) => expect(() => readRinex(text)).toThrow(cause));
});

it('lists a few damaged lines and counts the rest', () => {
  const { warnings } = readRinex(rinexText(madeSky(3.04, 30)).replaceAll('G03 ', 'G03?'));
  expect(warnings).toHaveLength(6);
  expect(warnings[5]).toMatch(/^25 more/);
});

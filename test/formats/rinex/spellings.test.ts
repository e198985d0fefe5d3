/** Files that break the format, but have only one reading. */
import { describe, expect, it } from 'vitest';
import { readRinex } from '../../support/file-records.js';
import {
  hatanakaText,
  labelled,
  madeSky,
  rinexText,
  type MadeObservations,
} from '../../support/made-files.js';

type Respelling = [name: string, respell: (text: string) => string, warning?: RegExp];

/** With `extra` more GPS satellites, copies of the first. */
function crowded(version: number, extra: number): MadeObservations {
  const sky = madeSky(version);
  for (const { satellites = {} } of sky.epochs) {
    for (let number = 41; number < 41 + extra; number++) satellites[`G${number}`] = satellites.G03;
  }
  return sky;
}

const EPOCH_LINE = /^(>? (?:20)?22 .*\.0{7}) {2}0([ \d]{3})/gm;
const recount = (change: number) => (text: string) =>
  text.replace(EPOCH_LINE, (_, time, count) => `${time}  0${String(Number(count) + change).padStart(3)}`);
const shiftValues = (shift: (blanks: string) => string) => (text: string) =>
  text.replace(/^([GES]\d\d)?( +)(?=[\d-]+\.\d{3})/gm, (_, name = '', blanks) => name + shift(blanks));

function expectSameEpochs(text: string, [, respell, warning]: Respelling) {
  expect(respell(text)).not.toBe(text);
  expect(readRinex(respell(text))).toEqual({
    ...readRinex(text),
    warnings: warning ? [expect.stringMatching(warning)] : [],
  });
}

const HEADERS: Respelling[] = [
  [
    'too few types counted',
    (text) => text.replace(/^([G ]) {4}6/m, '$1    5'),
    /^line \d: it declares 5 .* lists 6/,
  ],
  ['types off their columns', (text) => text.replace(/^([G ]) {4}6(.{54})/m, '$1 6$2   ')],
  ['labels with no padding', (text) => text.replace(/ +(MARKER NAME|END OF HEADER)/g, ' $1')],
  ['a version line off its columns', (text) => text.replace(/^ +(\d\.\d\d) +OBS/m, '$1 OBS')],
  [
    'seconds that run into the time system',
    (text) =>
      text.replace(
        'MADE ',
        `${labelled('  2022     3     4     0     0     0.0000000', 'TIME OF FIRST OBS')}\nMADE `,
      ),
  ],
  ['END OF FILE', (text) => `${text}${labelled('', 'END OF FILE')}\n`],
  ['a bare END OF FILE', (text) => `${text}END OF FILE`],
];

const BODIES: Respelling[] = [
  ['too many types counted', (text) => text.replace(/^([G ]) {4}6/m, '$1   11'), /declares 11/],
  ['short epoch lines', (text) => text.replace(EPOCH_LINE, '$1 0$2')],
  ['long epoch lines', (text) => text.replace(EPOCH_LINE, '$1   0$2')],
  ['seconds with three decimals', (text) => text.replaceAll('.0000000', '.000')],
  ['one satellite too many counted', recount(1), /^line \d+: this epoch miscounts/],
  ['one satellite too few counted', recount(-1), /^line \d+: this epoch miscounts/],
  ['values a column late', shiftValues((blanks) => `${blanks} `), /off their columns/],
  ['values a column early', shiftValues((blanks) => blanks.slice(1)), /off their columns/],
  ['comments among the records', (text) => text.replace(EPOCH_LINE, `${labelled('note', 'COMMENT')}\n$&`)],
];

describe.each([
  { name: 'RINEX 2', version: 2.11, write: rinexText },
  { name: 'RINEX 3', version: 3.04, write: rinexText },
  { name: 'Hatanaka 1', version: 2.11, write: hatanakaText },
  { name: 'Hatanaka 3', version: 3.04, write: hatanakaText },
])('$name', ({ version, write }) => {
  const sky = madeSky(version);
  const whole = readRinex(write(sky));
  const without = (lost: string) =>
    whole.epochs.map((epoch) => ({
      ...epoch,
      satellites: epoch.satellites.filter(({ satellite }) => satellite !== lost),
    }));

  it.each(HEADERS)('is read with %s', (...respelling) => expectSameEpochs(write(sky), respelling));

  // Version 2 lists twelve satellites on a line.
  it.each(write === rinexText ? BODIES : [])('is read with %s', (...respelling) => {
    for (const extra of [0, 8]) expectSameEpochs(write(crowded(version, extra)), respelling);
  });

  it.each(['X11', 'E00', 'E?1'])('loses only the satellite %s', (name) => {
    expect(readRinex(write(sky).replaceAll('E11', name))).toMatchObject({
      epochs: without('E11'),
      warnings: [expect.stringContaining(`"${name}" is not a satellite`)],
    });
  });

  if (version >= 3)
    it('loses only the constellation that has no types', () => {
      expect(readRinex(write({ ...sky, systems: 'G' }))).toMatchObject({
        epochs: without('E11'),
        warnings: [expect.stringContaining('no observation types for E11')],
      });
    });

  it('loses only the satellite with a bad number', () => {
    const { epochs, warnings } = readRinex(write(sky).replace('21700000', '217x0000'));
    expect(warnings).toEqual([expect.stringContaining('that satellite is left out')]);
    expect(epochs[0]).toEqual(without('E11')[0]);
    const others = epochs.map((epoch) => epoch.satellites.filter(({ satellite }) => satellite !== 'E11'));
    expect(others).toEqual(without('E11').map(({ satellites }) => satellites));
  });

  it('joins the records of one time, and tells of repeats', () => {
    const split = sky.epochs.flatMap(({ second, satellites = {} }) =>
      Object.entries(satellites).map((entry) => ({ second, satellites: Object.fromEntries([entry]) })),
    );
    expect(readRinex(write({ ...sky, epochs: split }, 1))).toEqual(whole);
    expect(readRinex(write({ ...sky, epochs: sky.epochs.flatMap((epoch) => [epoch, epoch]) }, 1))).toEqual({
      ...whole,
      warnings: [expect.stringContaining('repeats the one before it')],
    });
  });
});

const oneSatellite = (version: number, types: string, satellite: string, values = [2e7, 1e8, 2.1e7, 9e7]) =>
  rinexText({
    version,
    types: types.split(','),
    systems: satellite[0],
    epochs: [{ second: 0, satellites: { [satellite]: values } }],
  });
const options = { glonassChannel: () => 1 };

it.each([
  [3.02, 'G05', 'C1 ,L1 ,C2 ,L2 ', 'C1C,L1C,C2W,L2W'],
  [3.02, 'G05', 'P1 ,L1 ,P2 ,L2 ', 'C1W,L1W,C2W,L2W'],
  [3.04, 'G05', 'C1W,L1 ,C2L,L2 ', 'C1W,L1W,C2L,L2L'],
  [3.04, 'R05', 'C1 ,L1 ,C2 ,L2 ', 'C1C,L1C,C2C,L2C'],
  [3.04, 'E05', 'C1 ,L1 ,C7 ,L7 ', 'C1X,L1X,C7X,L7X'],
  [3.02, 'C05', 'C1 ,L1 ,C7 ,L7 ', 'C2I,L2I,C7I,L7I'],
  [3.04, 'C25', 'C1 ,L1 ,C5 ,L5 ', 'C1X,L1X,C5X,L5X'],
  [3.04, 'J02', 'C1 ,L1 ,C5 ,L5 ', 'C1C,L1C,C5X,L5X'],
  [3.04, 'I02', 'C5 ,L5 ,C9 ,L9 ', 'C5A,L5A,C9A,L9A'],
])('reads version %d, %s, %s as %s', (version, satellite, blank, named) => {
  const { epochs, warnings } = readRinex(oneSatellite(version, blank, satellite), options);
  const expected = readRinex(oneSatellite(3.04, named, satellite), options).epochs[0].satellites[0].signals;
  expect(epochs[0].satellites[0].signals.filter(({ pseudorange }) => pseudorange > 0)).toEqual(expected);
  expect(warnings).toEqual([expect.stringContaining('no tracking mode')]);
});

it('names the types that it cannot use', () => {
  expect(readRinex(oneSatellite(3.04, 'C1C,L1C,C7Q,L7Q', 'G05')).warnings).toEqual([
    expect.stringContaining('no signal of G is known as C7Q, L7Q'),
  ]);
});

it('reads on after a value that overflows its field, but not after a lost digit', () => {
  const text = oneSatellite(3.04, 'C1C,L1C,C2W,L2W', 'G05', [2e7, -1.5e9, 2.1e7, 9e7]);
  expect(readRinex(text).epochs[0].satellites[0].signals).toMatchObject([
    { pseudorange: 2e7, phaseRange: expect.closeTo((-1.5e9 * 299_792_458) / 1575.42e6) },
    { pseudorange: 2.1e7 },
  ]);
  const sound = oneSatellite(3.04, 'C1C,L1C,C2W,L2W', 'G05');
  expect(readRinex(sound.replace('21000000', '2100000'))).toMatchObject({
    epochs: [{ satellites: [] }],
    warnings: [expect.stringContaining('is damaged')],
  });
});

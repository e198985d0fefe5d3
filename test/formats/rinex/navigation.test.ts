import { expect, it } from 'vitest';
import { readRinex } from '../../support/file-records.js';
import {
  GLONASS_ORBIT,
  keplerOrbit,
  labelled,
  MADE_START,
  navigationRecord,
  navigationText,
} from '../../support/made-files.js';

const TOE = MADE_START + 7200;
const kepler = (satellite: string, fields = {}) => navigationRecord(3, satellite, keplerOrbit(fields));
const glonass = navigationRecord(3, 'R05', GLONASS_ORBIT);
const read = (...records: string[][]) => readRinex(navigationText(3.04, records));

it.each([
  ['G01', {}, { tgd: -4e-9 }],
  ['J02', {}, { tgd: -4e-9 }],
  ['I03', {}, { tgd: -4e-9 }],
  ['C20', {}, { tgd1: -4e-9, tgd2: 6e-9 }],
  ['E04', { sources: 517 }, { bgdE5a: -4e-9, bgdE5b: 6e-9 }],
  ['E04', { sources: 258, delays: [-4e-9, 0] }, { bgdE5a: -4e-9 }],
  ['G01', { delays: [0.999999999999e9, 0] }, {}],
])('gives %s with %j the group delays that it carries', (satellite, fields, groupDelays) => {
  expect(read(kepler(satellite, fields)).ephemerides).toEqual([
    expect.objectContaining({ satellite, groupDelays }),
  ]);
});

it('puts reference times on the GPS scale, whatever the week number says', () => {
  const { ephemerides } = read(kepler('G01', { week: 151 }), kepler('C20', { week: 843 }), glonass);
  expect(ephemerides.map(({ referenceTime }) => referenceTime - TOE)).toEqual([0, 14, 18]);
});

it.each([
  ['G01', 0, true],
  ['G01', 1, false],
  ['J02', 1, true],
  ['J02', 63, false],
])('reads the health of %s, %d', (satellite, health, healthy) => {
  expect(read(kepler(satellite, { health })).ephemerides[0].healthy).toBe(healthy);
});

it('reads GLONASS in metres, alike from versions 2, 3.04 and 3.05', () => {
  const { ephemerides } = read(glonass);
  expect(ephemerides).toMatchObject([
    { satellite: 'R05', channel: -4, position: [12e6, -15e6, 16.8e6], velocity: [1500, 2500, -500] },
  ]);
  for (const text of [
    navigationText(2.11, [navigationRecord(2, 'R05', GLONASS_ORBIT)], 'G'),
    navigationText(3.05, [navigationRecord(3, 'R05', [...GLONASS_ORBIT, [0, 0, 0, 0]])]),
  ]) {
    expect(readRinex(text)).toMatchObject({ ephemerides, warnings: [] });
  }
});

const headed = (versionLine: string, ...records: string[][]) =>
  navigationText(2.12, records).replace(/.*/, labelled(versionLine, 'RINEX VERSION / TYPE'));

it.each([
  ['     2.12           N: GNSS NAV DATA    E: GAL NAV DATA', 'E04'],
  ['     2.12           N                   C', 'C04'],
  ['     2.12           N: GNSS NAV DATA    J: QZSS', 'J04'],
  ['     2.11           N: GNSS NAV DATA    IRNSS', 'I04'],
  ['     2.11           N: GALILEO NAV DATA', 'E04'],
  ['     2.11           C: BEIDOU NAV DATA', 'C04'],
  ['     2.11           E: GALILEO NAV DATA', 'E04'],
  ['2.12 n: gnss nav data e', 'E04'],
  ['     2.11           N: GPS NAV DATA', 'G04'],
  ['     2              NAVIGATION DATA', 'G04'],
  ['     2.12           N: GNSS NAV DATA    R: GLONASS', 'R04'],
  ['     2.11           G: GLONASS NAV DATA G', 'R04'],
  ['     2.01           GLONASS NAV DATA', 'R04'],
])('takes a bare number under "%s" for %s', (versionLine, satellite) => {
  const orbit = satellite[0] === 'R' ? GLONASS_ORBIT : keplerOrbit();
  const expected = read(navigationRecord(3, satellite, orbit));
  expect(expected.ephemerides).toMatchObject([{ satellite }]);
  expect(readRinex(headed(versionLine, navigationRecord(2, satellite, orbit)))).toEqual(expected);
});

it("never takes another constellation's orbit for GPS", () => {
  const galileo = navigationRecord(2, 'E04', keplerOrbit().with(1, [0, 0.001, 0, 5440.6]));
  expect(readRinex(navigationText(2.11, [galileo]))).toMatchObject({
    ephemerides: [],
    warnings: [expect.stringContaining('not a GPS orbit')],
  });
});

it.each<[string, (text: string) => string]>([
  ['a version 2 header', (text) => text.replace('3.04', '2.12')],
  ['two-digit years', (text) => text.replaceAll(' 2022 03 04 02 00 00', ' 22  3  4  2  0  0.0')],
  ['seconds with no leading zero', (text) => text.replaceAll(' 02 00 00', ' 02 00   .0')],
  ['an indent of three', (text) => text.replace(/^ (?= {3}[ -]\d\.\d+[De])/gm, '')],
  ['an indent of five', (text) => text.replace(/^(?= {4}[ -]\d\.\d+[De])/gm, ' ')],
  ['wider fields', (text) => text.replace(/[De]([+-])/g, 'E$10')],
  ['the PRN of QZSS', (text) => text.replace('J02', 'J194')],
  ['END OF FILE', (text) => `${text}END OF FILE`],
])('reads records with %s', (_, respell) => {
  const text = navigationText(3.04, [kepler('E04'), glonass, kepler('C20'), kepler('J02')]);
  expect(respell(text)).not.toBe(text);
  expect(readRinex(respell(text))).toEqual(readRinex(text));
});

it('skips SBAS, and the records of version 4 that hold no usable orbit', () => {
  const text = navigationText(4.01, [
    ['> STO G01 LNAV', '    2022 03 04 02 00 00 GPUT', '     1.000000000000e+00'],
    ['> EPH G02 CNAV', ...navigationRecord(4, 'G02', [...keplerOrbit(), [1, 2]])],
    ['> EPH G01 LNAV', ...kepler('G01')],
    ['> ION G01 LNAV', '    2022 03 04 02 00 00 1.000000000000e-08'],
    ['> EPH S23 SBAS', ...navigationRecord(4, 'S23', GLONASS_ORBIT)],
    ['> EPH C03 D2', ...kepler('C03')],
    ['> EPH R05 FDMA', ...glonass, '     0.000000000000e+00'],
  ]);
  expect(readRinex(text)).toEqual(
    read(kepler('G01'), navigationRecord(3, 'S23', GLONASS_ORBIT), kepler('C03'), glonass),
  );
  expect(readRinex(text).ephemerides).toHaveLength(3);
});

it.each([
  ['a lost line', kepler('G01').toSpliced(3, 1), 'line 10 '],
  ['a doubled line', kepler('G01').toSpliced(5, 0, kepler('G01')[5]), 'line 11 '],
  ['a lost digit', kepler('G01').with(1, kepler('G01')[1].replace('7.0', '7.')), 'line 5 '],
  ['a bad number', kepler('G01').with(2, '     garbage'), 'line 5 '],
  ['an impossible orbit', navigationRecord(3, 'G01', keplerOrbit().with(1, [0, 0, 0, 0])), 'line 10 '],
])('leaves out only the record with %s', (_, damaged, where) => {
  expect(read(damaged, kepler('G02'))).toMatchObject({
    ephemerides: [{ satellite: 'G02' }],
    warnings: [expect.stringContaining(where)],
  });
});

it('gives only whole ephemerides wherever it is cut', () => {
  const text = navigationText(3.04, [kepler('G01'), glonass, kepler('E04')]);
  const whole = readRinex(text).ephemerides;
  for (let length = text.indexOf('G01') + 1; length < text.length; length++) {
    const { ephemerides, warnings } = readRinex(text.slice(0, length));
    expect(ephemerides).toEqual(whole.slice(0, ephemerides.length));
    if (/\d\d/.test(text.slice(length - 1, length + 1)))
      expect(warnings).toEqual([expect.stringContaining('cut off')]);
  }
  expect(readRinex(text.trimEnd())).toMatchObject({ ephemerides: whole, warnings: [] });
});

import { expect, it } from 'vitest';
import { parseIonex } from '../../server/formats/ionex.js';
import { readIonexFile } from '../../server/sources/files/file.js';
import { ionexText } from '../support/made-files.js';
import { describeWith, referencePath } from '../support/needs.js';

const parse = (text: string) => parseIonex(Buffer.from(text));

it('reads any grid, with holes, and skips RMS maps', () => {
  const ionex = parse(ionexText());
  expect(structuredClone(ionex)).toMatchObject({
    shellHeightKm: 350,
    latitudes: { first: -10, step: 10, count: 3 },
    longitudes: { first: 0, step: 20, count: 19 },
    maps: [{ timeMs: Date.UTC(2022, 2, 4) }, { timeMs: Date.UTC(2022, 2, 5) }],
    warnings: [],
  });
  expect(ionex.maps[1].vtec[2 * 19 + 18]).toBeCloseTo(15.8, 5);
  expect(ionex.maps[1].vtec[19 + 2]).toBeNaN();
});

it('applies the exponent', () => expect(parse(ionexText(-2)).maps[1].vtec[0]).toBe(1));

it('gives the whole maps of a cut-off file, and a warning', () => {
  const text = ionexText();
  expect(parse(text.slice(0, text.indexOf(' 157') + 3))).toMatchObject({
    maps: [parse(text).maps[0]],
    warnings: ['it is cut off: it holds 1 of its 2 maps'],
  });
});

it.each([
  ['  121', '  1x1', /line 27 is damaged/],
  [/ +2( +MAP DIM)/, '     3$1', /three-dimensional/],
  [/.*LAT1.*\n/, '', /does not define the grid/],
  [' 360.0  20.0', ' 360.0 1e-05', /exceeds the limit/],
  [/.*START OF TEC[^]*/, '', /no whole TEC map/],
])('refuses a file in which %s is changed', (from, to, cause) => {
  expect(() => parse(ionexText().replace(from, to))).toThrow(cause);
});

describeWith(['reference data'], 'real maps', () => {
  it.each([
    ['products-2003-103/codg1030.03i', '2003-04-13', 13],
    ['products-2015-076/igsg0760.15i', '2015-03-17', 13],
    ['products-2020-303/codg3030.20i.Z', '2020-10-29', 25],
  ])('%s spans its day, closes at the date line and peaks in the tropics', async (name, day, count) => {
    const { maps, latitudes, longitudes, warnings } = await readIonexFile(referencePath(`data/days/${name}`));
    expect([maps.length, maps[0].timeMs, latitudes.count, longitudes.count, warnings]).toEqual([
      count,
      Date.parse(day),
      71,
      73,
      [],
    ]);
    for (const { vtec } of maps) {
      const peakRow = Math.floor(vtec.indexOf(Math.max(...vtec)) / 73);
      expect(Math.abs(latitudes.first + peakRow * latitudes.step)).toBeLessThan(35);
      expect(vtec[peakRow * 73]).toBeCloseTo(vtec[peakRow * 73 + 72], 0);
    }
  });
});

import { describe, expect, it } from 'vitest';
import type { IonexMaps } from '../../../server/formats/ionex.js';
import { ionexVtec } from '../../../server/models/global-maps/ionex-vtec.js';
import { HOUR_MS } from '../../../shared/units.js';

const GLOBAL = { first: -180, step: 5, count: 73 };
const place = (lat: number, lon: number) => ({ lat, lon, height: 0 });

function file(
  hours: number[],
  vtec: (lat: number, lon: number, hour: number) => number,
  longitudes = GLOBAL,
): IonexMaps {
  const grid = (hour: number) =>
    Float32Array.from({ length: 71 * longitudes.count }, (_, i) =>
      vtec(
        87.5 - 2.5 * Math.floor(i / longitudes.count),
        longitudes.first + longitudes.step * (i % longitudes.count),
        hour,
      ),
    );
  return {
    shellHeightKm: 450,
    baseRadiusKm: 6371,
    latitudes: { first: 87.5, step: -2.5, count: 71 },
    longitudes,
    maps: hours.map((hour) => ({ timeMs: hour * HOUR_MS, vtec: grid(hour) })),
    warnings: [],
  };
}

describe('VTEC from IONEX maps', () => {
  it('is bilinear in geocentric latitude and longitude', () => {
    const plane = file([0], (lat, lon) => 100 + lat + lon / 10);
    expect(ionexVtec([plane], place(45, 12), 0)).toBeCloseTo(100 + 44.8076 + 1.2, 3);
  });

  it.each([
    ['from −180°', GLOBAL],
    ['from 0°', { first: 0, step: 5, count: 73 }],
    ['without its last meridian', { first: 0, step: 5, count: 72 }],
  ])('follows the Sun between maps, all round a grid %s', (_, longitudes) => {
    const wave = (_lat: number, lon: number, hour: number) =>
      30 + 20 * Math.cos(((lon + 15 * hour) * Math.PI) / 60);
    const maps = [file([0, 2], wave, longitudes)];
    for (let lon = -180; lon <= 180; lon += 2.5) {
      expect(Math.abs(ionexVtec(maps, place(10, lon), HOUR_MS)! - wave(10, lon, 1))).toBeLessThan(0.2);
    }
  });

  it('joins consecutive files in any order, but not across a missing day', () => {
    const maps = [
      [25, 27],
      [73, 75],
      [21, 23],
    ].map((hours) => file(hours, (_lat, _lon, hour) => hour));
    const at = (hour: number) => ionexVtec(maps, place(0, 0), hour * HOUR_MS);
    expect([21, 22.5, 24, 27, 74].map(at)).toEqual([21, 22.5, 24, 27, 74]);
    expect([20.9, 27.1, 48, 75.1].map(at)).toEqual([null, null, null, null]);
  });

  it('has no value outside the grid or beside a hole, unless another file has', () => {
    const regional = file([0, 2], () => 7, { first: 0, step: 5, count: 5 });
    const holed = file([0, 2], (lat) => (lat === 0 ? NaN : 9));
    expect(ionexVtec([regional], place(40, 10), HOUR_MS)).toBe(7);
    expect(ionexVtec([regional], place(40, 21), HOUR_MS)).toBeNull();
    expect(ionexVtec([regional, holed], place(40, 21), HOUR_MS)).toBeCloseTo(9);
    expect(ionexVtec([holed], place(1, 0), HOUR_MS)).toBeNull();
    expect(ionexVtec([holed], place(89, 0), HOUR_MS)).toBeNull();
    expect(ionexVtec([], place(0, 0), 0)).toBeNull();
  });
});

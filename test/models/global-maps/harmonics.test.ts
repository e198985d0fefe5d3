import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { RtcmDecoder } from '../../../server/formats/rtcm/decoder.js';
import { EphemerisPool } from '../../../server/gnss/ephemeris-pool.js';
import type { VtecHarmonics } from '../../../server/gnss/records.js';
import { gpsToUnixMs, WEEK_SECONDS } from '../../../server/gnss/time.js';
import { harmonicsVtec, isRegional } from '../../../server/models/global-maps/harmonics.js';
import { TecEngine } from '../../../server/tec/engine.js';
import { tecSettings } from '../../../server/tec/settings.js';
import { subsolarPoint } from '../../../shared/sky.js';
import { median } from '../../../shared/statistics.js';
import { describeWith, referencePath } from '../../support/needs.js';

const WEEK_START = 2300 * WEEK_SECONDS;
const at = (gpsSecondOfDay: number) => gpsToUnixMs(WEEK_START + gpsSecondOfDay);
const place = (lat: number, lon: number) => ({ lat, lon, height: 0 });
const model = (...layers: { cosine: number[][]; sine: number[][] }[]): VtecHarmonics => ({
  time: WEEK_START,
  layers: layers.map((layer) => ({ heightKm: 450, ...layer })),
});
const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

/** The fully normalised function from Rodrigues' explicit sum, which shares nothing with the recursion. */
function normalisedLegendre(n: number, m: number, x: number) {
  let sum = 0;
  for (let k = 0; 2 * k <= n - m; k++) {
    const divisor = factorial(k) * factorial(n - k) * factorial(n - m - 2 * k);
    sum += (((-1) ** k * factorial(2 * n - 2 * k)) / divisor) * x ** (n - m - 2 * k);
  }
  const norm = Math.sqrt(((m === 0 ? 1 : 2) * (2 * n + 1) * factorial(n - m)) / factorial(n + m));
  return (norm * (1 - x * x) ** (m / 2) * sum) / 2 ** n;
}

describe('VTEC from spherical harmonics', () => {
  it("follows the IGS SSR format's formula for every degree and order", () => {
    const angle = (limit: number) => fc.double({ min: -limit, max: limit, noNaN: true });
    fc.assert(
      fc.property(angle(89), angle(180), fc.nat(86_399), (lat, lon, second) => {
        const geocentric = Math.atan(Math.tan((lat * Math.PI) / 180) * (6356752.314 / 6378137) ** 2);
        const sunFixed = (lon * Math.PI) / 180 + ((second - 50_400) * Math.PI) / 43_200;
        const table = (value: (n: number, m: number) => number) =>
          Array.from({ length: 17 }, (_, n) => Array.from({ length: n + 1 }, (_, m) => value(n, m)));
        const cosine = table((n, m) => (n === 0 ? 500 : Math.sin(7 * n + m)));
        const sine = table((n, m) => (m === 0 ? 0 : Math.cos(3 * n - 5 * m)));
        const terms = table(
          (n, m) =>
            (cosine[n][m] * Math.cos(m * sunFixed) + sine[n][m] * Math.sin(m * sunFixed)) *
            normalisedLegendre(n, m, Math.sin(geocentric)),
        );
        const expected = terms.flat().reduce((sum, term) => sum + term);
        expect(harmonicsVtec(model({ cosine, sine }), place(lat, lon), at(second))).toBeCloseTo(expected, 5);
      }),
    );
  });

  it('puts the crest of C₁₁ at 14:00 local time', () => {
    const crest = model({ cosine: [[20], [0, 10]], sine: [[0], [0, 0]] });
    expect(harmonicsVtec(crest, place(0, 90), at(8 * 3600))).toBeCloseTo(20 + 10 * Math.sqrt(3), 9);
    expect(harmonicsVtec(crest, place(0, 90), at(20 * 3600))).toBeCloseTo(20 - 10 * Math.sqrt(3), 9);
  });

  it('adds the layers, and counts a negative one as zero', () => {
    const layers = [12, -5, 3].map((mean) => ({ cosine: [[mean]], sine: [[0]] }));
    expect(harmonicsVtec(model(...layers), place(40, 10), at(0))).toBe(15);
  });
});

describeWith(['reference data'], 'real VTEC messages', () => {
  function decode(file: string, near: string) {
    const decoder = new RtcmDecoder({ near: new Date(near) });
    return [...decoder.push(readFileSync(referencePath(`data/rtcm/${file}`))), ...decoder.end()];
  }

  // The opposite sign convention for the Legendre functions would put the maximum on the night side.
  it.each([
    ['ssr_biases_vtec1264_2018.rtcm3', '2018-08-07T00:00Z'],
    ['ssr_igs4076_vtec201_2024.rtcm3', '2024-03-24T08:24Z'],
  ])('have their maximum at low latitude in the afternoon: %s', (file, near) => {
    const { harmonics } = decode(file, near).find((record) => record.kind === 'vtec-harmonics')!;
    const timeMs = gpsToUnixMs(harmonics.time);
    let highest = { vtec: 0, lat: NaN, lon: NaN };
    for (let lat = -85; lat <= 85; lat += 5) {
      for (let lon = -180; lon < 180; lon += 5) {
        const vtec = harmonicsVtec(harmonics, place(lat, lon), timeMs);
        if (vtec > highest.vtec) highest = { vtec, lat, lon };
      }
    }
    const hoursAfterNoon = ((highest.lon - subsolarPoint(timeMs).lon + 360) % 360) / 15;
    expect(isRegional(harmonics)).toBe(false);
    expect(Math.abs(highest.lat)).toBeLessThanOrEqual(30);
    expect(hoursAfterNoon).toBeLessThan(6);
    expect(highest.vtec).toBeGreaterThan(15);
    expect(highest.vtec).toBeLessThan(150);
  });

  it('are regional at Roma, positive there, and near our own value', () => {
    const roma = { lat: 41.79858, lon: 12.48669, height: 117 };
    const orbits = new EphemerisPool();
    const models = new Map<number, VtecHarmonics>();
    for (const record of decode('roma_eph_ssr_vtec_20260206.rtcm3', '2026-02-06T20:00Z')) {
      if (record.kind === 'ephemeris') orbits.add(record.ephemeris);
      if (record.kind === 'vtec-harmonics') models.set(record.harmonics.time, record.harmonics);
    }
    const broadcast = [...models.values()].map((model) =>
      harmonicsVtec(model, roma, gpsToUnixMs(model.time)),
    );
    const engine = new TecEngine(tecSettings({ position: roma }), orbits);
    const measured = decode('roma_msm5_20260206.rtcm3', '2026-02-06T20:00Z').flatMap((record) =>
      record.kind === 'epoch' ? (engine.update(record.epoch).vtec ?? []) : [],
    );
    expect([...models.values()].every(isRegional)).toBe(true);
    expect(Math.min(...broadcast)).toBeGreaterThan(0);
    expect(Math.abs(median(broadcast) - median(measured))).toBeLessThan(5);
  });
});

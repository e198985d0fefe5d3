import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import type { IriData } from '../../../server/models/iri/data-files.js';
import { verticalTec } from '../../../server/models/iri/electron-content.js';
import { type IriProfile, iriProfile } from '../../../server/models/iri/profile.js';
import { TOPSIDES } from '../../../server/models/iri/topside.js';
import { IriFolder } from '../../../server/sources/downloads/iri-folder.js';
import { IRI_LIMITS, type IriOptions, iriSettings } from '../../../server/config/iri-settings.js';
import { HOUR_MS } from '../../../shared/units.js';
import { describeWith, referencePath } from '../../support/needs.js';

const HYDERABAD = { lat: 17.41083, lon: 78.55111, height: 0 };

function readTable(name: string) {
  const [header, ...rows] = readFileSync(referencePath(`iri/oracle/${name}`), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(header.map((column, i) => [column, parseFloat(row[i])])));
}

describeWith(['reference data'], 'IRI-2012 against the Fortran reference program', () => {
  let data: IriData;
  let cases: { row: Record<string, number>; profile: IriProfile }[];
  const profileAt = (time: string, options: IriOptions = {}) =>
    iriProfile(data, iriSettings(options), HYDERABAD, Date.parse(time));

  beforeAll(() => {
    data = new IriFolder(referencePath('iri/data')).read();
    cases = [...readTable('cases.csv'), ...readTable('hyderabad-2014-09-11.csv')].map((row) => {
      const timeMs = Date.UTC(row.year, row.month - 1, row.day) + row.ut_h * HOUR_MS;
      return {
        row,
        profile: iriProfile(data, iriSettings(), { lat: row.lat_deg, lon: row.lon_deg, height: 0 }, timeMs),
      };
    });
  });

  it.each(TOPSIDES)('gives TEC within 0.1%% for %s in 400 cases and on the Hyderabad day', (topside) => {
    const errors = cases.map(({ row, profile }) =>
      Math.abs(verticalTec(profile, 2000)[topside] / row[`tec_${topside}`] - 1),
    );
    expect(errors).toHaveLength(424);
    expect(Math.max(...errors)).toBeLessThan(0.001);
  });

  it.each(TOPSIDES)('gives the density within 0.1%% at nine heights for %s', (topside) => {
    const errors = cases.flatMap(({ row, profile }) =>
      [100, 150, 200, 250, 300, 400, 600, 1000, 2000].map((km) =>
        Math.abs(profile.density(topside, km) / row[`ne_${topside}_${km}`] - 1),
      ),
    );
    expect(Math.max(...errors)).toBeLessThan(0.001);
  });

  it.each<[string, number, (profile: IriProfile) => number | undefined]>([
    ['rz12', 0.001, (p) => p.conditions.activity.rz12],
    ['ig12', 0.001, (p) => p.conditions.activity.ig12],
    ['dip_deg', 0.002, (p) => p.conditions.magnetic.dip],
    ['modip_deg', 0.002, (p) => p.conditions.magnetic.modip],
    ['maglat_deg', 0.02, (p) => p.conditions.magnetic.dipoleLatitude],
    ['zenith_deg', 0.002, (p) => p.conditions.sun.zenithAngle],
    ['foF2_mhz', 0.0002, (p) => p.peak.foF2],
    ['hmF2_km', 0.01, (p) => p.peak.hmF2],
    ['foE_mhz', 0.0002, (p) => p.foE],
    ['B0_km', 0.01, (p) => p.bottomside.b0],
    ['B1', 0.0002, (p) => p.bottomside.b1],
    ['hmF1_km', 0.01, (p) => p.lowerF.ledge?.hmF1],
    ['valley_top_km', 0.01, (p) => p.lowerF.valley.top],
    ['hz_km', 0.01, (p) => p.intermediate.top],
    ['hmD_km', 0.001, (p) => p.d.hmD],
  ])('gives %s within %f', (column, tolerance, value) => {
    for (const { row, profile } of cases) {
      if (Number.isNaN(row[column])) expect(value(profile)).toBeUndefined();
      else expect(Math.abs(value(profile)! - row[column])).toBeLessThan(tolerance);
    }
  });

  it("gives the reference program's daily maxima at Hyderabad for CCIR maps up to 1400 km", () => {
    const day = Array.from({ length: 24 }, (_, hour) =>
      verticalTec(profileAt(`2014-09-11T${String(hour).padStart(2, '0')}:00Z`, { maps: 'ccir' }), 1400),
    );
    const maxima = TOPSIDES.map((topside) => Math.max(...day.map((tec) => tec[topside])));
    [66.4, 66.3, 71.9].forEach((expected, i) =>
      expect(Math.abs(maxima[i] / expected - 1)).toBeLessThan(0.003),
    );
  });

  it('ends the integral below the peak if asked to', () => {
    const profile = profileAt('2014-09-11T09:00Z');
    let sum = 0;
    for (let km = 65.05; km < 250; km += 0.1) sum += profile.density('nequick', km) * 0.1e-13;
    expect(verticalTec(profile, 250).iri2001).toBeCloseTo(sum, 2);
  });

  it("covers the index file's first and last day, and names its end beyond them", () => {
    expect(profileAt('1958-01-01T00:00Z').peak.foF2).toBeGreaterThan(1);
    expect(profileAt('2028-11-30T23:59Z').peak.foF2).toBeGreaterThan(1);
    expect(() => profileAt('2028-12-01T00:00Z')).toThrow(
      /2028-12: ig_rz.dat ends in 2028-11.*iri fetch.*--rz12/,
    );
    expect(() => profileAt('1957-12-31T00:00Z')).toThrow(/begins in 1958-01/);
    expect(() => profileAt('1850-01-01T00:00Z', { rz12: 50 })).toThrow(/magnetic field.*1900/);
  });

  it("takes the user's indices, on any date", () => {
    const fromFile = profileAt('2014-09-15T09:00Z');
    const { rz12, ig12 } = fromFile.conditions.activity;
    expect(profileAt('2014-09-15T09:00Z', { rz12, ig12 }).peak).toEqual(fromFile.peak);
    const [quiet, active] = [10, 150].map((rz12) => profileAt('2031-09-15T09:00Z', { rz12 }).peak.foF2);
    expect(active).toBeGreaterThan(quiet + 3);
  });

  it('gives a positive TEC everywhere, the poles and the extremes of activity included', () => {
    const between = (min: number, max: number) => fc.double({ min, max, noNaN: true });
    const hours = fc.integer({ min: 0, max: 24 * 365 * 70 });
    const rz12 = fc.option(fc.constantFrom(...IRI_LIMITS.rz12), { nil: undefined, freq: 2 });
    const latitude = fc.oneof(between(-90, 90), fc.integer({ min: -90, max: 90 }));
    fc.assert(
      fc.property(latitude, fc.integer({ min: -180, max: 360 }), hours, rz12, (lat, lon, hour, rz12) => {
        const profile = iriProfile(
          data,
          iriSettings({ rz12 }),
          { lat, lon, height: 0 },
          Date.UTC(1958, 0) + hour * HOUR_MS,
        );
        return Object.values(verticalTec(profile, 2000)).every((tec) => tec > 0 && tec < 1000);
      }),
      { numRuns: 500 },
    );
  });
});

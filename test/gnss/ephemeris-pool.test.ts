import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { EphemerisPool } from '../../server/gnss/ephemeris-pool.js';
import type { Ephemeris } from '../../server/gnss/ephemeris.js';
import { satellitePosition } from '../../server/gnss/orbit.js';
import { unixMsToGps } from '../../server/gnss/time.js';
import { broadcastEphemeris, SATELLITES } from '../../server/simulator/constellations.js';

const HOUR = 3600;
const START = unixMsToGps(Date.UTC(2024, 2, 20)) - 18;
const at = (hours: number) => START + hours * HOUR;

function issue(id: string, hours: number, changes: object = {}) {
  return {
    ...broadcastEphemeris(
      SATELLITES.find((satellite) => satellite.id === id)!,
      at(hours),
    ),
    ...changes,
  };
}

function poolOf(...ephemerides: Ephemeris[]) {
  const pool = new EphemerisPool();
  for (const ephemeris of ephemerides) pool.add(ephemeris);
  return pool;
}

describe('the ephemeris pool', () => {
  it('says whether an ephemeris is new', () => {
    const pool = new EphemerisPool();
    expect([0, 0, 2].map((hours) => pool.add(issue('G01', hours)))).toEqual([true, false, true]);
  });

  it('selects the nearest, and none that is over a week old', () => {
    const pool = poolOf(issue('G01', 2), issue('G01', 0));
    const selected = [-169, -167, 0.9, 1.1, 169.9, 170.1].map(
      (hours) => pool.select('G01', at(hours))?.referenceTime,
    );
    expect(selected).toEqual([undefined, at(0), at(0), at(2), at(2), undefined]);
    expect(pool.position('G01', at(171))).toBeNull();
    expect(pool.position('G02', at(0))).toBeNull();
  });

  it('does not fall back on an older orbit while a satellite is unhealthy', () => {
    const pool = poolOf(issue('G01', 0), issue('G01', 2), issue('G01', 4));
    expect(pool.position('G01', at(2))).not.toBeNull();
    expect(pool.add(issue('G01', 2, { healthy: false }))).toBe(true);
    expect(pool.add(issue('G01', 2))).toBe(false);
    expect([2, 0, 4].map((hours) => pool.position('G01', at(hours)) !== null)).toEqual([false, true, true]);
  });

  it.each([
    ['G01', { sqrtSemiMajorAxis: 0 }],
    ['G01', { sqrtSemiMajorAxis: 8000 }],
    ['G01', { eccentricity: 1.5 }],
    ['G01', { meanAnomaly: NaN }],
    ['R01', { position: [0, 0, 0] }],
    ['R01', { velocity: [8000, 8000, 8000] }],
    ['R01', { referenceTime: Infinity }],
  ])('refuses %s with %j', (id, changes) => {
    const pool = new EphemerisPool();
    expect(pool.add(issue(id, 0, changes))).toBe(false);
    expect(pool.select(id, at(0))).toBeNull();
  });

  it("merges the group delays of Galileo's two messages", () => {
    const fnav = (hours: number) => issue('E01', hours, { groupDelays: { bgdE5a: 1e-9 } });
    const inav = issue('E01', 0, { groupDelays: { bgdE5a: 1e-9, bgdE5b: 2e-9 } });
    const both = { bgdE5a: 1e-9, bgdE5b: 2e-9 };
    expect(poolOf(fnav(0), inav).groupDelays('E01', at(0))).toEqual(both);
    expect(poolOf(inav, fnav(0)).groupDelays('E01', at(0))).toEqual(both);
    expect(poolOf(inav, fnav(1)).groupDelays('E01', at(1))).toEqual(both);
    expect(poolOf(inav, fnav(1)).groupDelays('E01', at(100))).toEqual(both);
    expect(poolOf(inav, fnav(9)).groupDelays('E01', at(9))).toEqual({ bgdE5a: 1e-9 });
  });

  it('believes a delay of zero only where most satellites have one that is not', () => {
    const beidou = (id: string, tgd2: number, hours = 0) =>
      issue(id, hours, { groupDelays: { tgd1: 1e-9, tgd2 } });
    const tgd2 = (...ephemerides: Ephemeris[]) => poolOf(...ephemerides).groupDelays('C06', at(1))!.tgd2;
    expect(tgd2(beidou('C06', 0), beidou('C07', 0), beidou('C08', 0))).toBeUndefined();
    expect(tgd2(beidou('C06', 0), beidou('C07', 2e-9), beidou('C08', 3e-9))).toBe(0);
    // One source of several may be the one that sends zeros.
    expect(tgd2(beidou('C06', 0), beidou('C06', 2e-9))).toBe(2e-9);
    expect(tgd2(beidou('C06', 2e-9), beidou('C06', 0, 1))).toBe(2e-9);
  });

  it('adds the clock to an ephemeris that was stored without', () => {
    const pool = poolOf(issue('G01', 0, { clock: undefined }));
    expect([pool.add(issue('G01', 0)), pool.add(issue('G01', 0))]).toEqual([true, false]);
    expect(pool.select('G01', at(0))!.clock).toEqual({ offset: 0, drift: 0 });
  });

  it('knows a geostationary BeiDou satellite by its orbit, whatever its number', () => {
    for (const [id, renamed] of [
      ['C01', 'C18'],
      ['C06', 'C04'],
    ]) {
      const position = poolOf(issue(id, 0, { satellite: renamed })).position(renamed, at(1));
      expect(position).toEqual(poolOf(issue(id, 0)).position(id, at(1)));
    }
  });

  it('forgets what lies after a time', () => {
    const pool = poolOf(issue('G01', 0), issue('G01', 10), issue('G02', 10));
    pool.forgetAfter(at(5));
    expect(['G01', 'G02'].map((id) => pool.inUse(id, at(10))?.referenceTime)).toEqual([at(0), undefined]);
  });

  it('tells a GLONASS channel from an ephemeris that is no good for an orbit', () => {
    const pool = poolOf(issue('R02', 0, { healthy: false }));
    expect([24, 24 * 30].map((hours) => pool.glonassChannel('R02', at(hours)))).toEqual([-4, null]);
  });

  it('keeps weeks of orbits until it is told to forget', () => {
    const pool = poolOf(...Array.from({ length: 500 }, (_, hours) => issue('E01', hours)));
    expect(pool.select('E01', at(0))?.referenceTime).toBe(at(0));
    const kept = pool.position('E01', at(400));
    pool.forgetBefore(at(400));
    expect(pool.select('E01', at(200))).toBeNull();
    expect(pool.position('E01', at(400))).toEqual(kept);
  });

  it('does not forget an old orbit that is still the nearest', () => {
    const pool = poolOf(issue('G01', 0), issue('G01', 20), issue('G01', 140));
    pool.forgetBefore(at(60));
    expect([0, 60].map((hours) => pool.select('G01', at(hours))?.referenceTime)).toEqual([at(20), at(20)]);
  });

  it('gives an old GLONASS orbit the same, whatever was asked before', () => {
    const used = poolOf(issue('R01', 0));
    for (const hours of [150, 20.3, -40, 160]) {
      expect(used.position('R01', at(hours))).toEqual(poolOf(issue('R01', 0)).position('R01', at(hours)));
    }
  });

  it('spares the days of recordings while it forgets later ones', () => {
    const pool = poolOf(...Array.from({ length: 500 }, (_, hours) => issue('E01', hours)));
    const selected = () => [0, 100, 250, 400].map((hours) => pool.select('E01', at(hours))?.referenceTime);
    pool.forgetBefore(at(50), at(100));
    expect(selected()).toEqual([at(0), at(100), at(250), at(400)]);
    pool.forgetBefore(at(400), at(100));
    expect(selected()).toEqual([at(0), at(100), at(393), at(400)]);
  });

  it.each(['G01', 'R01', 'C01'])('gives %s to 300 m, whatever was asked before', (id) => {
    const issues = [0, 0.5, 1, 2].map((hours) => issue(id, hours));
    const used = poolOf(...issues);
    fc.assert(
      fc.property(
        fc.integer({ min: 0, max: 2 * HOUR }),
        fc.integer({ min: -90, max: 90 }),
        (second, step) => {
          const time = START + second;
          used.position(id, time - step);
          const position = used.position(id, time)!;
          expect(position).toEqual(poolOf(...issues).position(id, time));
          const exact = satellitePosition(used.select(id, time)!, time);
          expect(Math.hypot(...exact.map((value, axis) => value - position[axis]))).toBeLessThan(300);
        },
      ),
    );
  });
});

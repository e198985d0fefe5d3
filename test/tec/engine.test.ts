import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Horizon, positionToEcef } from '../../server/gnss/geodesy.js';
import type { Vector3 } from '../../server/gnss/ephemeris.js';
import { unixMsToGps } from '../../server/gnss/time.js';
import { HYDERABAD, SimulatedStation } from '../../server/simulator/station.js';
import { dipLatitude } from '../../shared/magnetic-field.js';
import { mappingFactor, remapVtec } from '../../shared/mapping.js';
import { delayCodes, minutes } from './made-up.js';
import { mean, Run } from './runs.js';

const records = minutes(new SimulatedStation(), 0, 20);
const without = (...kinds: string[]) => records.filter(({ kind }) => !kinds.includes(kind));
const north = (meters: number) => positionToEcef({ ...HYDERABAD, lat: HYDERABAD.lat + meters / 111_000 });

describe('a station that lacks something', () => {
  it.each([
    [['ephemeris'], 'no-ephemerides'],
    [['ephemeris', 'station'], 'no-position'],
  ])('gives STEC and ROTI with no %s, and says why there is no VTEC', (kinds, status) => {
    const { last } = new Run().feed(without(...kinds));
    expect(last).toMatchObject({
      status,
      vtec: null,
      vtecSigma: null,
      satellites: 0,
      roti: expect.any(Number),
    });
    expect(last.links.length).toBeGreaterThan(30);
    for (const link of last.links) expect(link).toMatchObject({ elevation: null, mapping: null, vtec: null });
    expect(Math.abs(mean(last.links.map(({ stec, stecCode }) => stec! - stecCode!)))).toBeLessThan(3);
  });

  it('gives VTEC at the first epoch after the orbits arrive', () => {
    const run = new Run().feed(without('ephemeris').slice(0, 5));
    run.feed(minutes(new SimulatedStation(), 2, 2.5));
    expect(run.samples.map(({ status }) => status).slice(-2)).toEqual(['no-ephemerides', 'calibrating']);
  });

  it('says so if the epochs are empty, or have no phase', () => {
    expect(new Run().feed(records, (epoch) => (epoch.satellites = [])).last.status).toBe('no-satellites');
    const run = new Run().feed(records, ({ satellites }) => {
      for (const signal of satellites.flatMap(({ signals }) => signals)) signal.phaseRange = NaN;
    });
    expect(run.last.links[0]).toMatchObject({ stecCode: expect.any(Number), vtec: null });
    expect(run.engine.explain(run.last.status)).toMatch(/no carrier phase.*--method paper works/);
  });

  it('offers the paper’s method only to data that has its GPS L1 and L2', () => {
    const [calibrated, paper] = (['calibrated', 'paper'] as const).map((method) => {
      const { engine, last } = new Run({ method }).feed(records, ({ satellites }) => {
        for (const one of satellites) {
          one.signals = one.signals.filter(({ code }) => '15'.includes(code[0]));
          for (const signal of one.signals) signal.phaseRange = NaN;
        }
      });
      return engine.explain(last.status);
    });
    expect(calibrated).toMatch(/no carrier phase/);
    expect(calibrated).not.toMatch(/paper/);
    expect(paper).toMatch(/needs GPS on L1 and L2/);
  });
});

describe('the position', () => {
  it.each<[Vector3]>([[[0, 0, 0]], [[6_378_137, 0, 0]], [[1e7, 1e7, 1e7]], [[NaN, 0, 0]]])(
    'is ignored, with one warning, if it is %j',
    (positionEcef) => {
      const { engine } = new Run();
      engine.describe({ positionEcef });
      engine.describe({ positionEcef });
      expect(engine.position).toBeNull();
      expect(engine.takeWarnings()).toEqual([expect.stringContaining('--position')]);
    },
  );

  it('comes from the settings rather than the data', () => {
    const position = { lat: 17, lon: 78, height: 0 };
    expect(new Run({ position }).feed(records).engine.position).toEqual(position);
  });

  it('may jitter, or travel, without a new calibration', () => {
    const { engine } = new Run().feed(records);
    for (const meters of [5, -20, 30]) engine.describe({ positionEcef: north(meters) });
    expect(engine.takeWarnings()).toEqual([]);
    for (let meters = 0; meters <= 5000; meters += 500) engine.describe({ positionEcef: north(meters) });
    expect(engine.position!.lat).toBeCloseTo(HYDERABAD.lat + 0.045, 2);
    expect(engine.takeWarnings()).toEqual([expect.stringContaining('moving')]);
    expect(engine.calibration().restart_reason).toBeNull();
  });
});

describe('the settings', () => {
  const usual = new Run().feed(records).last;

  it('map the same STEC with another shell', () => {
    const { last } = new Run({ mapping: 'mslm', shellHeightKm: 350 }).feed(records);
    last.links.forEach((link, index) => {
      expect(link.stec).toBeCloseTo(usual.links[index].stec!, 2);
      expect(link.mapping).toBeCloseTo(mappingFactor('mslm', link.elevation!, 350), 4);
      expect(link.vtec).toBeCloseTo(link.stec! / link.mapping!, 6);
    });
    const remapped = remapVtec(
      usual.vtec!,
      usual.elevation!,
      { mapping: 'slm', heightKm: 450 },
      { mapping: 'mslm', heightKm: 350 },
    );
    expect(last.vtec).toBeCloseTo(remapped, 2);
  });

  it('leave out links below the mask, and calibrate the others as before', () => {
    const { last } = new Run({ mask: 40 }).feed(records);
    const high = usual.links.filter(({ elevation }) => elevation! >= 40);
    expect(last.links.map(({ stec }) => stec)).toEqual(high.map(({ stec }) => expect.closeTo(stec!, 2)));
    const low = new Run({ mask: 0 }).feed(records).last.links.filter(({ elevation }) => elevation! < 10);
    expect(low.length).toBeGreaterThan(0);
    for (const { vtec } of low) expect(vtec).toBeGreaterThan(0);
  });

  it('choose the systems', () => {
    const { links } = new Run({ systems: ['E'] }).feed(records).last;
    expect(new Set(links.map(({ satellite }) => satellite[0]))).toEqual(new Set('E'));
  });

  it('give the paper’s method: |code STEC| of GPS L1/L2 above 20°, mapped at 350 km', () => {
    const { last } = new Run({ method: 'paper' }).feed(records, delayCodes(-50));
    expect(last).toMatchObject({ status: 'uncalibrated', vtecSigma: null, satellites: last.links.length });
    expect(last.vtec).toBeCloseTo(mean(last.links.map(({ vtec }) => vtec!)), 6);
    for (const { satellite, signals, elevation, stecCode, vtec } of last.links) {
      expect([satellite[0], signals, elevation! >= 20, stecCode! < 0]).toEqual(['G', '1C-2W', true, true]);
      expect(vtec).toBeCloseTo(-stecCode! / mappingFactor('slm', elevation!, 350), 2);
    }
  });
});

it('keeps the geometry of a 1 Hz stream within 0.01° of the orbits', () => {
  const run = new Run().feed(minutes(new SimulatedStation(), 0, 3, 1));
  const horizon = new Horizon(HYDERABAD);
  const errors = run.samples.flatMap(({ timeMs, links }) =>
    links.flatMap((link) => {
      const { elevation, azimuth } = horizon.lookAngles(
        run.orbits.position(link.satellite, unixMsToGps(timeMs))!,
      );
      const { lat, lon } = horizon.piercePoint(elevation, azimuth, 450);
      return [link.elevation! - elevation, link.azimuth! - azimuth, link.ippLat! - lat, link.ippLon! - lon];
    }),
  );
  expect(Math.max(...errors.map(Math.abs))).toBeLessThan(0.01);
});

it('flags a negative VTEC and gives it as it is', () => {
  const mirrored = new Run().feed(
    minutes(new SimulatedStation({ peakVtec: 150 }), 0, 2),
    ({ satellites }) => {
      for (const { signals } of satellites) {
        for (const signal of signals.slice(1))
          signal.pseudorange = 2 * signals[0].pseudorange - signal.pseudorange;
      }
    },
  );
  const negative = mirrored.samples.filter(({ vtec }) => vtec! < 0);
  expect(negative.length).toBeGreaterThan(0);
  for (const { status } of negative) expect(status).toBe('negative');
});

it('gives only finite numbers or null, whatever the readings, and recovers', () => {
  const wild = fc.oneof(fc.double(), fc.double({ min: -1e3, max: 1e3 }));
  const fault = fc.tuple(
    fc.nat(19),
    fc.nat(30),
    fc.constantFrom('pseudorange', 'phaseRange', 'lockSeconds'),
    wild,
  );
  const clean = new Run().feed(records).last;
  fc.assert(
    fc.property(fc.array(fault, { maxLength: 30 }), (faults) => {
      let count = 0;
      const run = new Run().feed(records, ({ satellites }) => {
        for (const [epoch, index, field, value] of faults)
          if (epoch === count) satellites[index].signals[0][field] += value;
        count++;
      });
      const values = run.samples.flatMap((sample) => [sample, ...sample.links].flatMap(Object.values));
      expect(values.filter((value) => typeof value === 'number' && !Number.isFinite(value))).toEqual([]);
      expect(Math.abs(run.last.vtec! - clean.vtec!)).toBeLessThan(clean.vtecSigma!);
    }),
    { numRuns: 40 },
  );
});

it.each([
  ['Jicamarca', -11.95, -76.87],
  ['Thumba', 8.54, 76.87],
])('puts the dip equator over the observatory of %s', (_name, lat, lon) => {
  expect(Math.abs(dipLatitude(lat, lon, 0))).toBeLessThan(3);
  expect(dipLatitude(lat + 10, lon, 0)).toBeGreaterThan(6);
});

import { describe, expect, it } from 'vitest';
import type { GnssRecord } from '../../server/gnss/records.js';
import { SimulatedStation, type SimulationOptions } from '../../server/simulator/station.js';
import { delayCodes, minutes, observed, START, START_MS } from './made-up.js';
import { mean, rms, Run } from './runs.js';

const errors = (station: SimulatedStation, samples: Run['samples']) =>
  samples.map(({ timeMs, vtec }) => vtec! - station.trueVtec(timeMs));

describe('under a simulated sky', () => {
  const station = new SimulatedStation({ slipsPerHour: 1 });
  const records = minutes(station, 0, 240);
  const run = new Run().feed(records);

  it('calibrates once, within the hour, and keeps the truth within 2σ from the first epoch', () => {
    const statuses = run.samples.map(({ status }) => status);
    expect(statuses.filter((status, index) => status !== statuses[index - 1])).toEqual([
      'calibrating',
      'calibrated',
    ]);
    expect(statuses.indexOf('calibrated')).toBeLessThan(120);
    const sigmas = errors(station, run.samples).map(
      (error, index) => Math.abs(error) / run.samples[index].vtecSigma!,
    );
    expect(Math.max(...sigmas)).toBeLessThan(2);
    expect(rms(errors(station, run.samples.slice(240)))).toBeLessThan(2.5);
    expect(run.engine.takeWarnings()).toEqual([]);
  });

  it('recovers each link’s STEC, and the receiver’s biases', () => {
    const { timeMs, links } = run.last;
    expect(
      rms(links.map(({ satellite, stec }) => stec! - station.trueStec(satellite, timeMs)!)),
    ).toBeLessThan(3);
    const biasOf = (name: string) =>
      run.engine.calibration().receiver_biases.find(({ group }) => group === name)!.bias;
    expect(Math.abs(biasOf('G 1C-2W') - station.trueBiases('G01', '1C', '2W').receiver)).toBeLessThan(3);
    expect(Math.abs(biasOf('E 1C-5Q') - station.trueBiases('E01', '1C', '5Q').receiver)).toBeLessThan(3);
  });

  it.each([-30, 30])('gives the same VTEC with %i m more bias in the receiver', (meters) => {
    expect(new Run().feed(records, delayCodes(meters)).last.vtec).toBeCloseTo(run.last.vtec!, 1);
  });

  it('lets no slip into phase STEC, and ends no arc without one', () => {
    let slips = 0;
    for (const satellite of run.last.links.map((link) => link.satellite)) {
      const links = run.linksOf(satellite);
      const offsets = links.map(({ stecPhase, timeMs }) => stecPhase! - station.trueStec(satellite, timeMs)!);
      for (let index = 1; index < links.length; index++) {
        const [before, now] = [links[index - 1], links[index]];
        if (now.timeMs - before.timeMs > 30_000) continue;
        if (now.arc === before.arc) expect(Math.abs(offsets[index] - offsets[index - 1])).toBeLessThan(0.6);
        else expect(station.trueSlips(satellite, before.timeMs, now.timeMs)).not.toEqual([]);
        if (now.arc !== before.arc) slips++;
      }
    }
    expect(slips).toBeGreaterThan(30);
  });

  it('gives the same VTEC at 1 Hz as at 30 s, to 0.5 TECU once calibrated', () => {
    const fast = new Run();
    for (let from = 0; from < 120; from += 10) fast.feed(minutes(station, from, from + 10, 1));
    const differences = run.samples
      .slice(0, 240)
      .map(({ vtec, status }, index) =>
        status === 'calibrated' ? vtec! - fast.samples[30 * index].vtec! : NaN,
      )
      .filter((difference) => !Number.isNaN(difference));
    expect(differences.length).toBeGreaterThan(120);
    expect(Math.max(...differences.map(Math.abs))).toBeLessThan(0.5);
  });

  it('changes no earlier sample when the input is cut short', () => {
    const cut = new Run().feed(records.slice(0, records.length / 3));
    expect(cut.samples).toEqual(run.samples.slice(0, cut.samples.length));
  });

  it('is not misled by one satellite whose bias is wrong by 100 TECU', () => {
    const faulty = run.samples[240].links.reduce((a, b) => (a.elevation! > b.elevation! ? a : b)).satellite;
    const misled = new Run().feed(
      records,
      delayCodes(10, (satellite) => satellite === faulty),
    );
    expect(Math.abs(misled.samples[300].vtec! - run.samples[300].vtec!)).toBeLessThan(1);
    expect(misled.engine.takeWarnings()).toEqual([]);
  });
});

it.each<[string, SimulationOptions]>([
  ['GPS L1/L5 alone', { systems: ['G'], signals: { G: ['1C', '5Q'] } }],
  ['GPS L1/L2C alone', { systems: ['G'], signals: { G: ['1C', '2L'] } }],
  ['GLONASS alone', { systems: ['R'] }],
  ['BeiDou B1C/B2a alone', { systems: ['C'], signals: { C: ['1P', '5P'] } }],
  ['a receiver with five times the noise', { noise: 5 }],
  ['the tropics at solar maximum', { peakVtec: 200 }],
  ['plasma bubbles', { bubbles: [{ startMs: START_MS + 3_600_000 }] }],
])('calibrates with %s', (_name, options) => {
  const station = new SimulatedStation(options);
  const run = new Run().feed(minutes(station, 0, 360));
  expect(run.last.status).toBe('calibrated');
  expect(Math.abs(errors(station, [run.last])[0])).toBeLessThan(1.5 * run.last.vtecSigma!);
  expect(run.engine.takeWarnings()).toEqual([]);
});

it('shows a flare at once, and keeps its arcs and biases through it', () => {
  const [quiet, flaring] = [[], [{ startMs: START_MS + 7_200_000, rise: 15 }]].map(
    (flares) => new SimulatedStation({ flares, slipsPerHour: 0 }),
  );
  const [before, during] = [quiet, flaring].map((station) => new Run().feed(minutes(station, 0, 150)));
  const rise = ({ timeMs }: { timeMs: number }) => flaring.trueVtec(timeMs) - quiet.trueVtec(timeMs);
  const missed = during.samples.map(
    (sample, index) => sample.vtec! - before.samples[index].vtec! - rise(sample),
  );
  expect(Math.max(...during.samples.map(rise))).toBeGreaterThan(8);
  expect(Math.max(...missed.map(Math.abs))).toBeLessThan(1.5);
  expect(during.last.links.map(({ arc }) => arc)).toEqual(before.last.links.map(({ arc }) => arc));
});

it.each([
  ['J', ['1C', '2L']],
  ['I', ['5A', '9A']],
])('calibrates the links of system %s, flown on simulated BeiDou orbits', (system, codes) => {
  const station = new SimulatedStation({ systems: ['G', 'C'] });
  const rename = (satellite: string) => satellite.replace('C', system);
  const records = minutes(station, 0, 180).map((record): GnssRecord => {
    if (record.kind === 'epoch') {
      const timeMs = START_MS + (record.epoch.time - START) * 1000;
      record.epoch.satellites = record.epoch.satellites.map((one) => {
        if (one.satellite[0] !== 'C') return one;
        const made = observed(rename(one.satellite), codes, station.trueStec(one.satellite, timeMs)!);
        made.signals[0].pseudorange += 7;
        return made;
      });
    }
    return record;
  });
  const run = new Run();
  const position = run.orbits.position.bind(run.orbits);
  run.orbits.position = (satellite, time) => position(satellite.replace(system, 'C'), time);
  const { timeMs, links } = run.feed(records).last;
  const own = links.filter(({ satellite }) => satellite[0] === system);
  expect(own.length).toBeGreaterThan(3);
  const differences = own.map(
    ({ satellite, stec }) => stec! - station.trueStec(satellite.replace(system, 'C'), timeMs)!,
  );
  expect(Math.abs(mean(differences))).toBeLessThan(4);
});

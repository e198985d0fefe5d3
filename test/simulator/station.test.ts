import { describe, expect, it } from 'vitest';
import { carrierHz, SPEED_OF_LIGHT_M_S, systemOf } from '../../server/gnss/signals.js';
import { SimulatedStation } from '../../server/simulator/station.js';
import { tecuPerMeter } from '../../shared/delay.js';
import { dipoleLatitude } from '../../shared/sky.js';
import { HOUR_MS, MINUTE_MS } from '../../shared/units.js';

const MIDNIGHT = Date.UTC(2024, 2, 20);
const hours = (count: number) => MIDNIGHT + count * HOUR_MS;

function stecOf({ satellite, glonassChannel, signals: [a, b] }) {
  const [higherHz, lowerHz] = [a, b].map(({ code }) => carrierHz(systemOf(satellite), code, glonassChannel));
  const factor = tecuPerMeter(higherHz, lowerHz);
  return { code: factor * (b.pseudorange - a.pseudorange), phase: factor * (a.phaseRange - b.phaseRange) };
}

describe('a simulated station', () => {
  it('sees about 40 satellites of four constellations, with two or three signals each', () => {
    const station = new SimulatedStation();
    for (let hour = 0; hour < 24; hour++) {
      const { satellites } = station.epoch(hours(hour));
      expect(Math.abs(satellites.length - 40)).toBeLessThan(10);
      expect(new Set(satellites.map(({ satellite }) => satellite[0]))).toEqual(new Set('GREC'));
      expect(new Set(satellites.map(({ signals }) => signals.length))).toEqual(new Set([2, 3]));
    }
  });

  it('gives the same epoch however it got there, and another for another seed', () => {
    const options = { slipsPerHour: 4, flares: [{ startMs: hours(5) }], bubbles: [{ startMs: hours(5) }] };
    const stepped = new SimulatedStation(options);
    for (let timeMs = hours(4); timeMs < hours(6); timeMs += 17_000) stepped.epoch(timeMs);
    expect(stepped.epoch(hours(6))).toEqual(new SimulatedStation(options).epoch(hours(6)));
    expect(stepped.epoch(hours(6))).not.toEqual(
      new SimulatedStation({ ...options, seed: 2 }).epoch(hours(6)),
    );
  });

  it('tracks only the systems and signals asked for', () => {
    const { satellites } = new SimulatedStation({ systems: ['G'], signals: { G: ['1C', '5Q'] } }).epoch(
      MIDNIGHT,
    );
    const kinds = satellites.map(({ satellite, signals }) => satellite[0] + signals.map(({ code }) => code));
    expect(new Set(kinds)).toEqual(new Set(['G1C,5Q']));
  });

  it('has code STEC equal to the true STEC plus the true biases', () => {
    const station = new SimulatedStation({ noise: 0 });
    for (const observation of station.epoch(hours(8)).satellites) {
      const [a, b] = observation.signals;
      const { receiver, satellite } = station.trueBiases(observation.satellite, a.code, b.code);
      const stec = station.trueStec(observation.satellite, hours(8))!;
      expect(stecOf(observation).code).toBeCloseTo(stec + receiver + satellite, 5);
    }
  });

  it('broadcasts group delays that explain its satellite biases', () => {
    const station = new SimulatedStation();
    const gamma = (lowerMhz: number) => (1575.42 / lowerMhz) ** 2;
    const pairs = [
      ['G', '1C', '2W', (delays) => (1 - gamma(1227.6)) * delays.tgd],
      ['E', '1C', '5Q', (delays) => (1 - gamma(1176.45)) * delays.bgdE5a],
      ['E', '1C', '7Q', (delays) => (1 - gamma(1207.14)) * delays.bgdE5b],
      ['C', '2I', '6I', (delays) => delays.tgd1],
      ['C', '2I', '7I', (delays) => delays.tgd1 - delays.tgd2],
    ] as const;
    for (const [system, higher, lower, difference] of pairs) {
      const factor = tecuPerMeter(carrierHz(system, higher, null), carrierHz(system, lower, null));
      const ids = [1, 2, 3, 4, 5, 6, 7, 8].map((number) => `${system}0${number}`);
      const biases = ids.map((id) => station.trueBiases(id, higher, lower).satellite);
      const delays = ids.map((id) => difference(station.ephemeris(id, MIDNIGHT)['groupDelays']));
      const residuals = biases.map((bias, index) => bias + factor * SPEED_OF_LIGHT_M_S * delays[index]);
      expect(Math.hypot(...residuals)).toBeLessThan(Math.hypot(...biases) / 3);
    }
  });

  it('slips by the cycles that it reports, and flags only some slips', () => {
    const station = new SimulatedStation({ noise: 0, slipsPerHour: 6 });
    const slips = station.trueSlips('C02', hours(1), hours(4));
    expect(slips).toHaveLength(18);
    expect(new Set(slips.map(({ flagged }) => flagged)).size).toBe(2);
    for (const { timeMs, cycles, flagged } of slips) {
      const [before, after] = [timeMs - 1000, timeMs].map(
        (time) => station.epoch(time).satellites.find(({ satellite }) => satellite === 'C02')!.signals[0],
      );
      const stepMeters = after.phaseRange - after.pseudorange - (before.phaseRange - before.pseudorange);
      expect(cycles['2I']).not.toBe(0);
      expect((stepMeters * 1561.098e6) / SPEED_OF_LIGHT_M_S).toBeCloseTo(cycles['2I'], 1);
      expect(after.lossOfLock).toBe(flagged);
    }
  });

  it('keeps ranges smooth across changes of ephemeris and the end of the week', () => {
    const station = new SimulatedStation();
    const previous = new Map<string, number>();
    let largestChange = 0;
    for (
      let timeMs = Date.UTC(2024, 2, 23, 22, 50);
      timeMs < Date.UTC(2024, 2, 24, 0, 20);
      timeMs += 10_000
    ) {
      for (const { satellite, rangeRate } of station.epoch(timeMs).satellites) {
        largestChange = Math.max(largestChange, Math.abs(rangeRate - (previous.get(satellite) ?? rangeRate)));
        previous.set(satellite, rangeRate);
      }
    }
    expect(largestChange).toBeLessThan(2.5);
  });
});

describe('the simulated ionosphere', () => {
  const vtecAt = (lat: number, timeMs: number) =>
    new SimulatedStation({ position: { lat, lon: 78, height: 0 }, systems: [] }).trueVtec(timeMs);

  it('is several times denser in the afternoon than before dawn', () => {
    expect(vtecAt(17, hours(9)) / vtecAt(17, hours(22))).toBeGreaterThan(3);
  });

  it('has a crest on either side of the magnetic equator', () => {
    const crests: number[] = [];
    for (let lat = -40; lat <= 60; lat += 2) {
      const [south, here, north] = [lat - 2, lat, lat + 2].map((near) => vtecAt(near, hours(10)));
      if (here > south && here > north) crests.push(dipoleLatitude(lat, 78));
    }
    expect(crests.map((lat) => Math.round(lat / 5) * 5)).toEqual([-15, 15]);
  });

  it('rises in a flare by day and not by night', () => {
    const riseAt = (startMs: number) =>
      new SimulatedStation({ flares: [{ startMs }] }).trueVtec(startMs + 3 * MINUTE_MS) -
      new SimulatedStation().trueVtec(startMs + 3 * MINUTE_MS);
    expect(riseAt(hours(7))).toBeGreaterThan(11);
    expect(riseAt(hours(19))).toBe(0);
  });

  it('is depleted on some links while bubbles last', () => {
    const [quiet, bubbly] = [
      new SimulatedStation(),
      new SimulatedStation({ bubbles: [{ startMs: hours(15) }] }),
    ];
    const depletedShare = (timeMs: number) => {
      const ids = quiet.epoch(timeMs).satellites.map(({ satellite }) => satellite);
      return (
        ids.filter((id) => bubbly.trueStec(id, timeMs)! < quiet.trueStec(id, timeMs)!).length / ids.length
      );
    };
    expect([depletedShare(hours(14.9)), depletedShare(hours(16.6))]).toEqual([0, 0]);
    expect(Math.abs(depletedShare(hours(15.5)) - 0.5)).toBeLessThan(0.4);
  });
});

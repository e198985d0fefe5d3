/** Simulated networks through the real calibration, and the truth to hold their maps against. */
import { NetworkMapper } from '../../server/network/mapper.js';
import { nodePlace } from '../../server/network/grid.js';
import type { Place } from '../../server/network/shell.js';
import type { StationSample } from '../../server/network/sighting.js';
import { simulateRecords } from '../../server/simulator/broadcast.js';
import { Ionosphere, unitVector } from '../../server/simulator/ionosphere.js';
import { SimulatedStation, type SimulationOptions } from '../../server/simulator/station.js';
import { asStored } from '../../server/store/record.js';
import type { NetworkMap } from '../../shared/map.js';
import { MINUTE_MS } from '../../shared/units.js';
import { Run } from '../tec/runs.js';

/** About 12:00 in India, so that the anomaly grows in the hours that follow. */
export const START_MS = Date.UTC(2024, 2, 20, 7);
export const minute = (count: number) => START_MS + count * MINUTE_MS;

/** Spread evenly but not in rows. */
export function scatter(count: number, south: number, north: number, west: number, east: number): Place[] {
  const [low, high] = [south, north].map((lat) => Math.sin((lat * Math.PI) / 180));
  return Array.from({ length: count }, (_, index) => ({
    lat: (Math.asin(low + ((high - low) * (index + 0.5)) / count) * 180) / Math.PI,
    lon: west + (east - west) * ((index * 0.618034) % 1),
  }));
}

/** The station's id is `S` and its seed. */
export function stationSamples(
  place: Place,
  seed: number,
  minutes: number,
  options: SimulationOptions = {},
  intervalSeconds = 60,
) {
  const position = { ...place, height: 0 };
  const station = new SimulatedStation({ position, seed, systems: ['G', 'E'], ...options });
  const span = { startMs: START_MS + 30_000, seconds: 60 * minutes, intervalSeconds };
  const { samples } = new Run().feed(simulateRecords(station, span));
  return samples.map((sample): StationSample => ({ id: `S${seed}`, position, sample: asStored(sample) }));
}

export const networkSamples = (places: Place[], minutes: number, options?: SimulationOptions) =>
  places.flatMap((place, index) => stationSamples(place, index + 1, minutes, options));

export function mapsAt(samples: StationSample[], minutes: number[]) {
  const mapper = new NetworkMapper({ simulated: true });
  for (const sample of samples) mapper.add(sample);
  return minutes.map((count) => (mapper.advanceTo(minute(count)), mapper.map()!));
}

/** Straight up, plasmasphere included. */
function trueVtec({ lat, lon }: Place, timeMs: number) {
  const up = unitVector(lat, lon);
  return new Ionosphere(timeMs, { peakVtec: 70, leastAnomaly: 0 }).tec({ zenith: up, direction: up });
}

export function valuedNodes(map: NetworkMap) {
  return [...map.vtec.keys()]
    .filter((node) => !Number.isNaN(map.vtec[node]))
    .map((node) => ({ node, ...nodePlace(map.grid, node), vtec: map.vtec[node], sigma: map.sigma[node] }))
    .map((node) => ({ ...node, error: node.vtec - trueVtec(node, map.timeMs) }));
}

/** As a wrong receiver bias would leave the samples. */
export function miscalibrated(samples: StationSample[], id: string, error: number, fromMs = 0) {
  return samples.map((entry) => {
    const { sample } = entry;
    if (entry.id !== id || sample.timeMs < fromMs || sample.vtec === null) return entry;
    const links = sample.links.map((link) => ({ ...link, stec: link.stec! + error }));
    return { ...entry, sample: { ...sample, vtec: sample.vtec + error, links } };
  });
}

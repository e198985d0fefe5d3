import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseIonex } from '../../server/formats/ionex.js';
import { ionexText } from '../../server/formats/ionex-writer.js';
import { forNodesNear, gridAround, nodePlace } from '../../server/network/grid.js';
import { type Place, separation } from '../../server/network/shell.js';
import { SphereSplines } from '../../server/network/splines.js';
import { gridValue, mapFromJson, mapToJson, MAX_MAP_NODES, type NetworkMap } from '../../shared/map.js';

const angle = (limit: number) =>
  fc.integer({ min: -10 * limit, max: 10 * limit }).map((tenths) => tenths / 10);
const anywhere = fc.record({ lat: angle(90), lon: angle(180) });
const slope = ({ lat, lon }: Place) => 50 + lat / 2 + 0.1 * Math.round(40 * Math.cos((lon * Math.PI) / 180));

function mapAround(stations: Place[], timeMs: number, simulated = false): NetworkMap {
  const grid = gridAround(stations);
  const vtec = new Float32Array(grid.rows * grid.columns).fill(NaN);
  for (const station of stations)
    forNodesNear(
      grid,
      station,
      16,
      (node) => (vtec[node] = Math.round(10 * slope(nodePlace(grid, node))) / 10),
    );
  return {
    timeMs,
    simulated,
    grid,
    stations: [],
    vtec,
    sigma: vtec.map((value) => value * 0 + 2),
    roti: vtec,
  };
}

describe('a map’s grid', () => {
  it('holds any stations within its bound, and finds exactly the nodes near one', () => {
    fc.assert(
      fc.property(fc.array(anywhere, { minLength: 1, maxLength: 5 }), (stations) => {
        const map = mapAround(stations, 0);
        expect(map.vtec.length).toBeLessThanOrEqual(MAX_MAP_NODES);
        for (const { lat, lon } of stations) expect(gridValue(map.grid, map.vtec, lat, lon)).not.toBeNaN();
        const wrong = map.vtec.findIndex((value, node) => {
          const gap = Math.min(...stations.map((station) => separation(station, nodePlace(map.grid, node))));
          return Math.abs(gap - 16) > 1e-6 && gap > 16 !== Number.isNaN(value);
        });
        expect(wrong).toBe(-1);
      }),
      { numRuns: 30 },
    );
  });

  it('crosses the date line the short way', () => {
    // prettier-ignore
    expect(gridAround([{ lat: 0, lon: 175 }, { lat: 0, lon: -175 }]))
      .toEqual({ south: -16, west: 159, step: 1, rows: 33, columns: 43 });
  });

  it('goes through JSON unchanged', () => {
    const map = mapAround([{ lat: 50, lon: 5 }], 300_000);
    expect(mapFromJson(JSON.parse(JSON.stringify(mapToJson(map))))).toEqual(map);
  });
});

it('has splines that add up to 1 everywhere', () => {
  const splines = new SphereSplines(5, 12);
  fc.assert(
    fc.property(anywhere, ({ lat, lon }) => {
      splines.locate(lat, lon);
      expect(splines.weights.reduce((sum, weight) => sum + weight)).toBeCloseTo(1, 9);
      for (const spline of splines.found)
        expect(Math.abs(splines.latitudes[spline] - lat)).toBeLessThan(7.51);
    }),
  );
});

describe('IONEX', () => {
  const textOf = (maps: NetworkMap[]) => [...ionexText(maps, { program: 'test', createdMs: 0 })].join('');

  it.each([
    ['north of the equator', 50, 5],
    ['west of Greenwich', -20, -60],
    ['across the date line', 0, 179],
    ['at a pole', -90, 0],
  ])('%s reads back, on one grid although the network has grown', (_, lat, lon) => {
    const times = [0, 5].map((minute) => Date.UTC(2024, 2, 20, 0, minute));
    const text = textOf([
      mapAround([{ lat, lon }], times[0]),
      mapAround(
        [
          { lat, lon },
          { lat: lat + 10, lon },
        ],
        times[1],
      ),
    ]);
    const { latitudes, longitudes, maps, shellHeightKm } = parseIonex(Buffer.from(text));
    const row = (lat - latitudes.first) / latitudes.step;
    const column = (lon - longitudes.first + 720) % 360;
    expect([shellHeightKm, longitudes.step, ...maps.map(({ timeMs }) => timeMs)]).toEqual([450, 1, ...times]);
    for (const { vtec } of maps)
      expect(vtec[row * longitudes.count + column]).toBeCloseTo(slope({ lat, lon }), 1);
    expect(maps[0].vtec.filter(Number.isNaN).length).toBeGreaterThan(
      maps[1].vtec.filter(Number.isNaN).length,
    );
    expect(text.match(/START OF RMS MAP/g)).toHaveLength(2);
    expect(text.split('\n').filter((line) => line.length > 80)).toEqual([]);
  });

  it('says when it is simulated, and never mixes the two', () => {
    const [real, simulated] = [false, true].map((kind) => mapAround([{ lat: 0, lon: 0 }], 0, kind));
    expect(textOf([simulated])).toContain('SIMULATED');
    expect(textOf([real])).not.toContain('SIMULATED');
    expect(() => textOf([real, simulated])).toThrow('all real or all simulated');
  });
});

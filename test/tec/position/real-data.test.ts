import { expect, it } from 'vitest';
import type { Ephemeris, Vector3 } from '../../../server/gnss/ephemeris.js';
import { EphemerisPool } from '../../../server/gnss/ephemeris-pool.js';
import { distance, ecefToPosition, Horizon } from '../../../server/gnss/geodesy.js';
import type { Epoch } from '../../../server/gnss/records.js';
import { GeometryCheck } from '../../../server/tec/position/geometry-check.js';
import { median } from '../../../shared/statistics.js';
import { captureNamed, decodeCapture } from '../../formats/rtcm/captures.js';
import { readFiles } from '../../support/file-records.js';
import { describeWith, referencePath } from '../../support/needs.js';
import { solve, toRinex } from '../../support/rtklib-solution.js';
import { dayFiles } from '../runs.js';

function check(ephemerides: Ephemeris[], epochs: Epoch[], given: Horizon | null) {
  const pool = new EphemerisPool();
  for (const ephemeris of ephemerides) pool.add(ephemeris);
  const [verdicts, wrongOrbits, advice] = [new Set(), new Set(), [] as string[]];
  const geometry = new GeometryCheck(pool, {
    onMisplaced: (text) => advice.push(text),
    onWrongOrbit: (satellite) => wrongOrbits.add(satellite),
  });
  for (const epoch of epochs) {
    geometry.update(epoch, given);
    verdicts.add(geometry.verdict);
  }
  return {
    verdicts: [...verdicts],
    wrongOrbits: [...wrongOrbits],
    advice,
    ecef: geometry.horizonFor(given)!.ecef,
  };
}

describeWith(['reference data', 'convbin', 'rnx2rtkp'], 'the solved position', () => {
  it.each([
    ['hiroshima_oem729', 'G'],
    ['hiroshima_oem729', 'R'],
    ['alloy_msm7', 'E'],
    ['hiroshima_oem729', 'C'],
    ['testglo', 'G'],
  ] as const)('of %s from %s alone is within 30 m of rnx2rtkp’s', async (name, system) => {
    const capture = captureNamed(name);
    const files = await toRinex(
      referencePath(`data/rtcm/${capture.file}`),
      new Date(capture.approxUtcStart),
      10,
    );
    const { positions } = await solve(files, [system]);
    const theirs = [0, 1, 2].map((axis) => median(positions.map((position) => position[axis]))) as Vector3;
    const { ephemerides, epochs } = decodeCapture(capture);
    const { ecef } = check(
      ephemerides.filter(({ satellite }) => satellite[0] === system),
      epochs.slice(-1),
      null,
    );
    expect(distance(ecef, theirs)).toBeLessThan(30);
  });
});

describeWith(['reference data'], 'a real day', () => {
  async function load(observations: string, navigation: string) {
    const { epochs, stations } = await readFiles([observations]);
    const given = new Horizon(ecefToPosition(stations[0].positionEcef!));
    const mirrored = new Horizon({ ...given.position, lon: -given.position.lon });
    return { epochs, given, mirrored, ephemerides: (await readFiles([navigation])).ephemerides };
  }

  it.each([
    ['BELE-2024-010', 'R10'],
    ['DGAR-2024-010', 'R26'],
  ])('at %s shows the wrong orbit of %s, and a lost sign', async (name, satellite) => {
    const { ephemerides, epochs, given, mirrored } = await load(dayFiles(name).obs, dayFiles(name).nav);
    expect(check(ephemerides, epochs, given)).toMatchObject({
      verdicts: ['fits'],
      wrongOrbits: [satellite],
      advice: [],
    });
    const { verdicts, ecef } = check(ephemerides, epochs.slice(0, 20), mirrored);
    expect(verdicts).toEqual(['wrong-position']);
    expect(distance(ecef, given.ecef)).toBeLessThan(30);
  });

  it('is judged rightly with orbits that are five days old', async () => {
    const { ephemerides, epochs, given, mirrored } = await load(
      referencePath('data/runs/garl3060.03o.gz'),
      dayFiles('GARL-2003-301').nav,
    );
    expect(check(ephemerides, epochs, given)).toMatchObject({ verdicts: ['fits'], advice: [] });
    const { verdicts, ecef } = check(ephemerides, epochs, mirrored);
    expect(verdicts).toEqual(['wrong-position']);
    expect(distance(ecef, given.ecef)).toBeLessThan(5000);
  });
});

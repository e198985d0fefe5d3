import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { RtcmDecoder } from '../../server/formats/rtcm/decoder.js';
import { EphemerisPool } from '../../server/gnss/ephemeris-pool.js';
import type { Vector3 } from '../../server/gnss/ephemeris.js';
import { ecefToPosition, Horizon } from '../../server/gnss/geodesy.js';
import type { Epoch, GnssRecord } from '../../server/gnss/records.js';
import { SYSTEMS } from '../../server/gnss/signals.js';
import { GPS_EPOCH_MS } from '../../server/gnss/time.js';
import { readRecordFiles } from '../../server/sources/files/file.js';
import { describeWith, referencePath } from '../support/needs.js';
import { solve, toRinex } from '../support/rtklib-solution.js';
import { scratchFolder } from '../support/scratch.js';

const TOLERANCE_DEGREES = 0.1;

/** The largest difference from RTKLIB for each satellite, in azimuth or elevation. */
async function differences(records: GnssRecord[], files: Parameters<typeof solve>[0]) {
  const pool = new EphemerisPool();
  let stated: Vector3 | undefined;
  for (const record of records) {
    if (record.kind === 'ephemeris') pool.add(record.ephemeris);
    if (record.kind === 'station') stated = record.station.positionEcef ?? stated;
  }
  const { angles, positions } = await solve(files, SYSTEMS);
  const horizon = new Horizon(ecefToPosition(stated ?? (positions[0] as Vector3)));
  const largest = new Map<string, number>();
  for (const { time, satellite, azimuth, elevation } of angles) {
    const position = pool.position(satellite, time);
    expect(position, `the orbit of ${satellite} at ${time}`).not.toBeNull();
    const ours = horizon.lookAngles(position!);
    const turn = Math.abs(((ours.azimuth - azimuth + 540) % 360) - 180);
    const difference = Math.max(turn, Math.abs(ours.elevation - elevation));
    largest.set(satellite, Math.max(largest.get(satellite) ?? 0, difference));
  }
  return largest;
}

function expectAgreement(largest: Map<string, number>, covered: string[]) {
  const satellites = [...largest.keys()];
  expect(covered.filter((prefix) => !satellites.some((id) => id.startsWith(prefix)))).toEqual([]);
  expect([...largest].filter(([, difference]) => !(difference <= TOLERANCE_DEGREES))).toEqual([]);
}

/** RTKLIB cannot read Hatanaka files by itself, and needs only one pseudorange for each satellite. */
function firstCodeRinex(epochs: Epoch[]) {
  const header = (text: string, label: string) => text.padEnd(60) + label;
  const codeOf = (system: string) => (system === 'C' ? '2I' : '1C');
  const lines = [
    header('     3.04           OBSERVATION DATA    M', 'RINEX VERSION / TYPE'),
    ...[...'GRECJ'].map((system) => header(`${system}    1 C${codeOf(system)}`, 'SYS / # / OBS TYPES')),
    header('', 'END OF HEADER'),
  ];
  for (const { time, satellites } of epochs) {
    const rows = satellites.flatMap(({ satellite, signals }) => {
      const range = signals.find(({ code }) => code[0] === codeOf(satellite[0])[0])?.pseudorange;
      return range ? [satellite + range.toFixed(3).padStart(14)] : [];
    });
    const stamp = new Date(GPS_EPOCH_MS + time * 1000).toISOString().slice(0, 19).replace(/\D/g, ' ');
    lines.push(`> ${stamp}.0000000  0${String(rows.length).padStart(3)}`, ...rows);
  }
  return `${lines.join('\n')}\n`;
}

describeWith(['reference data', 'convbin', 'rnx2rtkp'], 'azimuth and elevation against RTKLIB', () => {
  it.each([
    ['str2_netr9_msm4_weekroll_20180714.rtcm3', '2018-07-14T23:50Z', ['G', 'R', 'C01', 'J']],
    ['hiroshima_oem729_msm7_navic_20221213.rtcm3', '2022-12-13T01:09Z', ['G', 'R', 'C05', 'C59', 'J', 'I']],
  ])('on the capture %s', async (name, start, covered) => {
    const path = referencePath(`data/rtcm/${name}`);
    const near = new Date(start);
    const decoder = new RtcmDecoder({ near });
    const records = [...decoder.push(readFileSync(path)), ...decoder.end()];
    expectAgreement(await differences(records, await toRinex(path, near, 30)), covered);
  });

  it.each([
    [
      'ESBC-2020-177/ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz',
      'ESBC-2020-177/ESBC00DNK_R_20201770000_01D_MN.rnx.gz',
      ['G', 'R', 'E', 'C05', 'C2', 'J'],
    ],
    [
      'BELE-2024-010/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz',
      'products-2024-010/BRDC00IGS_R_20240100000_01D_MN.rnx.gz',
      ['G', 'R', 'E', 'C'],
    ],
    ['SEPT-2021-078/SEPT078M.21O', 'SEPT-2021-078/SEPT078M.21P', ['G', 'E', 'J']],
  ])('on %s', async (observationName, navigationName, covered) => {
    const paths = [navigationName, observationName].map((name) => referencePath(`data/days/${name}`));
    const records: GnssRecord[] = [];
    const epochs: Epoch[] = [];
    let count = 0;
    for await (const batch of readRecordFiles(paths)) {
      for (const record of batch) {
        if (record.kind !== 'epoch') records.push(record);
        // An odd stride, so that the epochs fall at every distance from the ephemerides' times.
        else if (count++ % 13 === 0) epochs.push(record.epoch);
      }
    }
    const folder = scratchFolder();
    const files = { observations: join(folder, 'day.obs'), navigation: join(folder, 'day.nav') };
    const navigation = readFileSync(paths[0]);
    writeFileSync(files.observations, firstCodeRinex(epochs));
    writeFileSync(files.navigation, paths[0].endsWith('.gz') ? gunzipSync(navigation) : navigation);
    expectAgreement(await differences(records, files), covered);
  });
});

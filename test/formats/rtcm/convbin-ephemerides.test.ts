import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import type { Ephemeris } from '../../../server/gnss/ephemeris.js';
import { GPS_EPOCH_MS, nearestInPeriod, unixMsToGps, WEEK_SECONDS } from '../../../server/gnss/time.js';
import { describeWith } from '../../support/needs.js';
import { convbin, readRinexNavigation } from '../../support/rtklib.js';
import { scratchFolder } from '../../support/scratch.js';
import { captureBytes, CAPTURES, decodeCapture } from './captures.js';
import { frameOf, messagesIn } from './frames.js';

const EPHEMERIS_TYPES = [1019, 1020, 1041, 1042, 1044, 1045, 1046];
const HEALTH = 24;
const WEEK = 21;

/** Our values by their place in a RINEX 3 navigation record (RINEX 3.04, tables A6 to A18). */
function inRinexOrder(ephemeris: Ephemeris): (number | undefined)[] {
  const { offset, drift } = ephemeris.clock!;
  if (ephemeris.kind === 'glonass') {
    const { position, velocity, lunisolarAcceleration, channel } = ephemeris;
    const axis = (i: number) =>
      [position[i], velocity[i], lunisolarAcceleration[i]].map((meters) => meters / 1000);
    return [
      offset,
      drift,
      undefined,
      ...axis(0),
      Number(!ephemeris.healthy),
      ...axis(1),
      channel,
      ...axis(2),
    ];
  }
  const e = ephemeris;
  const { tgd, bgdE5a, bgdE5b, tgd1, tgd2 } = e.groupDelays;
  return [
    [offset, drift, undefined, undefined],
    [e.crs, e.meanMotionCorrection, e.meanAnomaly],
    [e.cuc, e.eccentricity, e.cus, e.sqrtSemiMajorAxis],
    [e.toeSecondOfWeek, e.cic, e.ascendingNode, e.cis],
    [e.inclination, e.crc, e.argumentOfPerigee, e.ascendingNodeRate],
    [e.inclinationRate, undefined, undefined, undefined],
    [undefined, undefined, tgd ?? bgdE5a ?? tgd1, bgdE5b ?? tgd2],
  ].flatMap((line) => [...line]);
}

/** RINEX prints 12 digits. */
const agrees = (ours: (number | undefined)[], theirs: number[]) =>
  ours.every((value, i) => value === undefined || Math.abs(value - theirs[i]) <= 1e-11 * Math.abs(value));

describeWith(['reference data', 'convbin'], 'ephemerides against convbin', () => {
  for (const capture of CAPTURES.filter(({ types }) => EPHEMERIS_TYPES.some((type) => type in types))) {
    it(`${capture.file}: every field of every ephemeris`, () => {
      // Alone, so that neither damaged frames nor the times of other messages lead convbin astray.
      const messages = messagesIn(captureBytes(capture)).filter((message) =>
        EPHEMERIS_TYPES.includes(message.readUInt16BE() >> 4),
      );
      const path = join(scratchFolder(), 'ephemerides.rtcm3');
      writeFileSync(path, Buffer.concat(messages.map(frameOf)));
      const near = new Date(capture.approxUtcStart);
      // One NavIC message is filler (0x55 throughout), whose orbit lies 1,000 km above the ground.
      const theirs = readRinexNavigation(convbin(path, near).navigation).filter(
        ({ satellite, values }) => satellite[0] === 'R' || values[10] > 3000,
      );
      const ours = decodeCapture(capture).ephemerides;
      expect(theirs.length).toBeGreaterThan(0);

      const matched = new Set<unknown>();
      for (const ephemeris of ours) {
        const { satellite, referenceTime, healthy } = ephemeris;
        const values = inRinexOrder(ephemeris);
        const twins = theirs.filter(
          (record) => record.satellite === satellite && agrees(values, record.values),
        );
        expect(twins.length, `${satellite} at ${referenceTime}`).toBeGreaterThan(0);
        for (const twin of twins) matched.add(twin);
        if (ephemeris.kind === 'glonass') {
          expect(referenceTime).toBe(unixMsToGps(GPS_EPOCH_MS + twins[0].epoch * 1000));
          continue;
        }
        const [firstWeek, lag] = satellite[0] === 'C' ? [1356, 14] : [0, 0];
        const stated = (firstWeek + twins[0].values[WEEK]) * WEEK_SECONDS + ephemeris.toeSecondOfWeek + lag;
        expect(referenceTime).toBe(nearestInPeriod(stated, WEEK_SECONDS, unixMsToGps(near.getTime())));
        // QZSS has bits for signals that a healthy satellite does not send.
        const ignoredBits = satellite[0] === 'J' ? 0b010001 : 0;
        expect(twins.map((twin) => (twin.values[HEALTH] & ~ignoredBits) === 0)).toContain(healthy);
      }
      expect(theirs.filter((record) => !matched.has(record)).map(({ satellite }) => satellite)).toEqual([]);
    });
  }
});

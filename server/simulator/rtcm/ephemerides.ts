/** RTCM 1019, 1020, 1042 and 1046, for healthy satellites with perfect clocks. */
import { DAY_MS } from '../../../shared/units.js';
import type { Ephemeris, GlonassEphemeris, KeplerEphemeris } from '../../gnss/ephemeris.js';
import { satelliteNumber, systemOf } from '../../gnss/signals.js';
import { GLONASS_LEAD_SECONDS, gpsToUnixMs, WEEK_SECONDS } from '../../gnss/time.js';
import type { FrameWriter } from './frame-writer.js';

const GALILEO_FIRST_GPS_WEEK = 1024;
const BEIDOU_FIRST_GPS_WEEK = 1356;
const GLONASS_FIRST_YEAR = 1996;
/** Angles are sent in semicircles. */
const ANGLE_STEP = Math.PI * 2 ** -31;
const ANGLE_RATE_STEP = Math.PI * 2 ** -43;

/** Where the three Keplerian messages differ in their common run of fields. */
interface ElementLayout {
  harmonicBits: number;
  radiusStep: number;
  angleStep: number;
  toeBits: number;
  toeStep: number;
}

const GPS: ElementLayout = {
  harmonicBits: 16,
  radiusStep: 2 ** -5,
  angleStep: 2 ** -29,
  toeBits: 16,
  toeStep: 16,
};
const GALILEO: ElementLayout = { ...GPS, toeBits: 14, toeStep: 60 };
const BEIDOU: ElementLayout = {
  harmonicBits: 18,
  radiusStep: 2 ** -6,
  angleStep: 2 ** -31,
  toeBits: 17,
  toeStep: 8,
};

export function writeEphemeris(writer: FrameWriter, ephemeris: Ephemeris): void {
  if (ephemeris.kind === 'glonass') writeGlonass(writer, ephemeris);
  else if (systemOf(ephemeris.satellite) === 'E') writeGalileo(writer, ephemeris);
  else if (systemOf(ephemeris.satellite) === 'C') writeBeidou(writer, ephemeris);
  else writeGps(writer, ephemeris);
  writer.end();
}

const gpsWeek = (orbit: KeplerEphemeris): number => Math.floor(orbit.referenceTime / WEEK_SECONDS);
/** Changes with every issue. */
const issueOfData = (orbit: KeplerEphemeris): number => orbit.toeSecondOfWeek / 3600 + 1;

function writeGps(writer: FrameWriter, orbit: KeplerEphemeris): void {
  writer.begin(1019);
  writer.put(6, satelliteNumber(orbit.satellite));
  writer.put(10, gpsWeek(orbit));
  writer.put(4, 0); // accuracy: the best
  writer.put(2, 1); // P code on L2
  writer.putScaled(14, orbit.inclinationRate, ANGLE_RATE_STEP);
  writer.put(8, issueOfData(orbit));
  writer.putScaled(GPS.toeBits, orbit.toeSecondOfWeek, GPS.toeStep); // toc
  writer.skip(8 + 16 + 22); // af2, af1, af0
  writer.put(10, issueOfData(orbit));
  putElements(writer, orbit, GPS);
  writer.putScaled(8, orbit.groupDelays.tgd ?? 0, 2 ** -31);
  writer.skip(6 + 1 + 1); // health, L2 P data, fit interval
}

function writeGalileo(writer: FrameWriter, orbit: KeplerEphemeris): void {
  writer.begin(1046);
  writer.put(6, satelliteNumber(orbit.satellite));
  writer.put(12, gpsWeek(orbit) - GALILEO_FIRST_GPS_WEEK);
  writer.put(10, issueOfData(orbit));
  writer.put(8, 107); // accuracy: 3.12 m
  writer.putScaled(14, orbit.inclinationRate, ANGLE_RATE_STEP);
  writer.putScaled(GALILEO.toeBits, orbit.toeSecondOfWeek, GALILEO.toeStep); // toc
  writer.skip(6 + 21 + 31); // af2, af1, af0
  putElements(writer, orbit, GALILEO);
  writer.putScaled(10, orbit.groupDelays.bgdE5a ?? 0, 2 ** -32);
  writer.putScaled(10, orbit.groupDelays.bgdE5b ?? 0, 2 ** -32);
  writer.skip(3 + 3 + 2); // E5b and E1 health, reserved
}

function writeBeidou(writer: FrameWriter, orbit: KeplerEphemeris): void {
  writer.begin(1042);
  writer.put(6, satelliteNumber(orbit.satellite));
  writer.put(13, gpsWeek(orbit) - BEIDOU_FIRST_GPS_WEEK);
  writer.put(4, 0); // accuracy: the best
  writer.putScaled(14, orbit.inclinationRate, ANGLE_RATE_STEP);
  writer.put(5, 1); // age of the ephemeris
  writer.putScaled(BEIDOU.toeBits, orbit.toeSecondOfWeek, BEIDOU.toeStep); // toc
  writer.skip(11 + 22 + 24); // a2, a1, a0
  writer.put(5, 1); // age of the clock
  putElements(writer, orbit, BEIDOU);
  writer.putScaled(10, orbit.groupDelays.tgd1 ?? 0, 1e-10);
  writer.putScaled(10, orbit.groupDelays.tgd2 ?? 0, 1e-10);
  writer.skip(1); // health
}

function putElements(writer: FrameWriter, orbit: KeplerEphemeris, layout: ElementLayout): void {
  const { harmonicBits, radiusStep, angleStep } = layout;
  writer.putScaled(harmonicBits, orbit.crs, radiusStep);
  writer.putScaled(16, orbit.meanMotionCorrection, ANGLE_RATE_STEP);
  writer.putScaled(32, orbit.meanAnomaly, ANGLE_STEP);
  writer.putScaled(harmonicBits, orbit.cuc, angleStep);
  writer.putScaled(32, orbit.eccentricity, 2 ** -33);
  writer.putScaled(harmonicBits, orbit.cus, angleStep);
  writer.putScaled(32, orbit.sqrtSemiMajorAxis, 2 ** -19);
  writer.putScaled(layout.toeBits, orbit.toeSecondOfWeek, layout.toeStep);
  writer.putScaled(harmonicBits, orbit.cic, angleStep);
  writer.putScaled(32, orbit.ascendingNode, ANGLE_STEP);
  writer.putScaled(harmonicBits, orbit.cis, angleStep);
  writer.putScaled(32, orbit.inclination, ANGLE_STEP);
  writer.putScaled(harmonicBits, orbit.crc, radiusStep);
  writer.putScaled(32, orbit.argumentOfPerigee, ANGLE_STEP);
  writer.putScaled(24, orbit.ascendingNodeRate, ANGLE_RATE_STEP);
}

function writeGlonass(writer: FrameWriter, orbit: GlonassEphemeris): void {
  const moscow = new Date(gpsToUnixMs(orbit.referenceTime) + GLONASS_LEAD_SECONDS * 1000);
  const [hours, minutes] = [moscow.getUTCHours(), moscow.getUTCMinutes()];
  const leapCycle = Math.floor((moscow.getUTCFullYear() - GLONASS_FIRST_YEAR) / 4);
  const dayOfCycle =
    Math.floor((moscow.getTime() - Date.UTC(GLONASS_FIRST_YEAR + 4 * leapCycle)) / DAY_MS) + 1;
  writer.begin(1020);
  writer.put(6, satelliteNumber(orbit.satellite));
  writer.put(5, orbit.channel + 7);
  writer.put(2, 0b11); // healthy by the almanac, which is available
  writer.put(2, 1); // P1: an issue every 30 minutes
  writer.put(5, hours); // tk: when this issue went on the air
  writer.put(6, minutes - 15);
  writer.skip(1 + 1); // half minute, health
  writer.put(1, 1); // P2: tb is odd
  writer.put(7, hours * 4 + minutes / 15); // tb
  for (const axis of [0, 1, 2]) {
    putSignAndSize(writer, 24, orbit.velocity[axis], 1000 * 2 ** -20);
    putSignAndSize(writer, 27, orbit.position[axis], 1000 * 2 ** -11);
    putSignAndSize(writer, 5, orbit.lunisolarAcceleration[axis], 1000 * 2 ** -30);
  }
  writer.skip(1 + 11 + 2 + 1 + 22 + 5 + 5 + 1 + 4); // P3, γn, P, ln, τn, Δτn, En, P4, FT
  writer.put(11, dayOfCycle); // NT
  writer.put(2, 1); // GLONASS-M
  writer.put(1, 1); // the fields below are filled
  writer.put(11, dayOfCycle); // NA
  writer.skip(32); // τc
  writer.put(5, leapCycle + 1); // N4
  writer.skip(22 + 1 + 7); // τGPS, ln, reserved
}

function putSignAndSize(writer: FrameWriter, bits: number, value: number, step: number): void {
  writer.put(1, value < 0 ? 1 : 0);
  writer.putScaled(bits - 1, Math.abs(value), step);
}

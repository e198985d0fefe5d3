/** Navigation records (RINEX 3.05, tables A6 to A18) as ephemerides. */
import {
  type GlonassEphemeris,
  GROUP_DELAY_NAMES,
  type GroupDelays,
  type KeplerEphemeris,
  type SatelliteClock,
  type Vector3,
} from '../../gnss/ephemeris.js';
import { systemOf, type SatelliteId, type System } from '../../gnss/signals.js';
import { BEIDOU_LAG_SECONDS, nearestInPeriod, WEEK_SECONDS, type GpsSeconds } from '../../gnss/time.js';
import { DamagedRecord } from '../lines.js';

/** The numbers of a record by "broadcast orbit" line; line 0 holds the clock, and blanks are NaN. */
export type OrbitLines = number[][];

const GALILEO_FNAV_SOURCE = 0b010;
const GALILEO_INAV_SOURCES = 0b101;
/** A QZSS satellite sends L1C/A or L1C/B, and marks the other as unhealthy. */
const QZSS_HEALTH_MASK = 0b101110;
/** Writers put 0.999999999999e9 for a delay that they do not know. */
const MAX_GROUP_DELAY_SECONDS = 1e-6;

/** The clock's reference time is taken for the orbit's, as every constellation sends them alike. */
function clockOf([[offset, drift]]: OrbitLines): SatelliteClock | undefined {
  return Number.isFinite(offset + drift) ? { offset, drift } : undefined;
}

function groupDelays(system: System, lines: OrbitLines): GroupDelays {
  const [, , first, second] = lines[6];
  const sources = lines[5][1];
  // F/NAV does not carry the E5b delay; its field then holds a zero.
  const onlyFnav = (sources & GALILEO_FNAV_SOURCE) !== 0 && (sources & GALILEO_INAV_SOURCES) === 0;
  const delays: GroupDelays = {};
  const [firstName, secondName] = GROUP_DELAY_NAMES[system];
  if (Math.abs(first) < MAX_GROUP_DELAY_SECONDS) delays[firstName] = first;
  const hasSecond = secondName !== undefined && !(system === 'E' && onlyFnav);
  if (hasSecond && Math.abs(second) < MAX_GROUP_DELAY_SECONDS) delays[secondName] = second;
  return delays;
}

export function keplerEphemeris(
  satellite: SatelliteId,
  clockTime: GpsSeconds,
  lines: OrbitLines,
): KeplerEphemeris {
  const system = systemOf(satellite);
  const [, crs, meanMotionCorrection, meanAnomaly] = lines[1];
  const [cuc, eccentricity, cus, sqrtSemiMajorAxis] = lines[2];
  const [toeSecondOfWeek, cic, ascendingNode, cis] = lines[3];
  const [inclination, crc, argumentOfPerigee, ascendingNodeRate] = lines[4];
  const [inclinationRate] = lines[5];
  const [, health] = lines[6];
  const angles = meanAnomaly + ascendingNode + inclination + argumentOfPerigee;
  const rates = meanMotionCorrection + inclinationRate + ascendingNodeRate;
  const corrections = crs + crc + cuc + cus + cic + cis;
  if (
    Number.isNaN(angles + rates + corrections + eccentricity + sqrtSemiMajorAxis + toeSecondOfWeek + health)
  )
    throw new DamagedRecord(`the ephemeris of ${satellite} lacks a value`);
  if (sqrtSemiMajorAxis < 4000 || sqrtSemiMajorAxis > 8192 || eccentricity < 0 || eccentricity > 0.5) {
    throw new DamagedRecord(`the ephemeris of ${satellite} is not a navigation satellite's orbit`);
  }
  // The week comes from the record's date, as writers disagree on how to count and wrap week numbers.
  const toe = toeSecondOfWeek + (system === 'C' ? BEIDOU_LAG_SECONDS : 0);
  return {
    kind: 'kepler',
    satellite,
    referenceTime: nearestInPeriod(toe, WEEK_SECONDS, clockTime),
    healthy: (system === 'J' ? health & QZSS_HEALTH_MASK : health) === 0,
    clock: clockOf(lines),
    toeSecondOfWeek,
    sqrtSemiMajorAxis,
    eccentricity,
    meanAnomaly,
    meanMotionCorrection,
    argumentOfPerigee,
    inclination,
    inclinationRate,
    ascendingNode,
    ascendingNodeRate,
    cuc,
    cus,
    crc,
    crs,
    cic,
    cis,
    groupDelays: groupDelays(system, lines),
  };
}

export function glonassEphemeris(
  satellite: SatelliteId,
  clockTime: GpsSeconds,
  lines: OrbitLines,
): GlonassEphemeris {
  const meters = (field: number): Vector3 => [
    lines[1][field] * 1000,
    lines[2][field] * 1000,
    lines[3][field] * 1000,
  ];
  const [position, velocity, lunisolarAcceleration] = [meters(0), meters(1), meters(2)];
  const health = lines[1][3];
  // Some writers print a negative channel as an unsigned byte.
  const channel = lines[2][3] > 127 ? lines[2][3] - 256 : lines[2][3];
  if (
    [health, ...position, ...velocity, ...lunisolarAcceleration].some(Number.isNaN) ||
    !Number.isInteger(channel)
  ) {
    throw new DamagedRecord(`the ephemeris of ${satellite} lacks a value`);
  }
  const radius = Math.hypot(...position);
  // Channels ran up to 24 until 2005.
  if (radius < 2e7 || radius > 5e7 || channel < -7 || channel > 24) {
    throw new DamagedRecord(`the ephemeris of ${satellite} is not a navigation satellite's orbit`);
  }
  return {
    kind: 'glonass',
    satellite,
    referenceTime: clockTime,
    healthy: health === 0,
    clock: clockOf(lines),
    channel,
    position,
    velocity,
    lunisolarAcceleration,
  };
}

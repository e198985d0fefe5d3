/** The simulated satellites. They are the same for every station and seed, so stations can pool ephemerides. */
import { type Degrees, RADIANS_PER_DEGREE } from '../../shared/units.js';
import type { Ephemeris, GlonassEphemeris, KeplerEphemeris, Vector3 } from '../gnss/ephemeris.js';
import { BEIDOU_GEO_TILT, EARTH_MODELS, keplerPosition } from '../gnss/orbit-kepler.js';
import { type SatelliteId, satelliteId } from '../gnss/signals.js';
import { BEIDOU_LAG_SECONDS, type GpsSeconds, gpsToUnixMs, unixMsToGps, WEEK_SECONDS } from '../gnss/time.js';
import { broadcastDelays } from './biases.js';
import { keyOf, uniform } from './noise.js';

export const SIMULATED_SYSTEMS = ['G', 'R', 'E', 'C'] as const;
export type SimulatedSystem = (typeof SIMULATED_SYSTEMS)[number];

/** An orbit as it stood when GPS time began. */
interface Orbit {
  revolutionsPerSiderealDay: number;
  eccentricity: number;
  inclination: Degrees;
  nodeLongitude: Degrees;
  /** From the ascending node. */
  meanArgument: Degrees;
}

export interface SimulatedSatellite extends Orbit {
  id: SatelliteId;
  system: SimulatedSystem;
  glonassChannel: number | null;
}

/** Satellites on opposite sides of a plane share a channel. */
// prettier-ignore
const GLONASS_CHANNELS = [1, -4, 5, 6, 1, -4, 5, 6, -2, -7, 0, -1, -2, -7, 0, -1, 4, -3, 3, 2, 4, -3, 3, 2];
const BEIDOU_GEO_LONGITUDES: Degrees[] = [140, 80, 110.5, 160, 58.75];
const BEIDOU_INCLINED_LONGITUDE: Degrees = 118;
const PERFECT_CLOCK = { offset: 0, drift: 0 };
const HOUR_SECONDS = 3600;
const GLONASS_ISSUE_MS = 1_800_000;

/** Evenly filled planes, evenly spaced round the equator. */
function walker(
  planes: number,
  perPlane: number,
  shape: Pick<Orbit, 'revolutionsPerSiderealDay' | 'eccentricity' | 'inclination'>,
): Orbit[] {
  return Array.from({ length: planes * perPlane }, (_, index) => {
    const plane = Math.floor(index / perPlane);
    return {
      ...shape,
      nodeLongitude: (360 * plane) / planes + shape.inclination,
      meanArgument: (360 * (index + plane / planes)) / perPlane,
    };
  });
}

function geosynchronous(inclination: Degrees, longitude: Degrees, meanArgument: Degrees): Orbit {
  const nodeLongitude = longitude - meanArgument;
  return { revolutionsPerSiderealDay: 1, eccentricity: 0.0005, inclination, nodeLongitude, meanArgument };
}

function numbered(system: SimulatedSystem, first: number, orbits: Orbit[]): SimulatedSatellite[] {
  return orbits.map((orbit, index) => ({
    ...orbit,
    id: satelliteId(system, first + index),
    system,
    glonassChannel: system === 'R' ? GLONASS_CHANNELS[index] : null,
  }));
}

// prettier-ignore
export const SATELLITES: readonly SimulatedSatellite[] = [
  ...numbered('G', 1, walker(6, 5, { revolutionsPerSiderealDay: 2, eccentricity: 0.008, inclination: 55 })),
  ...numbered('R', 1, walker(3, 8, { revolutionsPerSiderealDay: 17 / 8, eccentricity: 0.001, inclination: 64.8 })),
  ...numbered('E', 1, walker(3, 8, { revolutionsPerSiderealDay: 17 / 10, eccentricity: 0.0003, inclination: 56 })),
  ...numbered('C', 1, BEIDOU_GEO_LONGITUDES.map((longitude) => geosynchronous(0, longitude, 0))),
  ...numbered('C', 6, [0, 120, 240].map((argument) => geosynchronous(55, BEIDOU_INCLINED_LONGITUDE, argument))),
  ...numbered('C', 19, walker(3, 8, { revolutionsPerSiderealDay: 13 / 7, eccentricity: 0.0006, inclination: 55 })),
];

/** The reference time of the ephemeris on the air: Galileo's and BeiDou's lie in the past, as real ones do. */
export function issueTime(system: SimulatedSystem, time: GpsSeconds): GpsSeconds {
  switch (system) {
    case 'G':
      return Math.round(time / (2 * HOUR_SECONDS)) * 2 * HOUR_SECONDS;
    case 'E':
      return Math.floor(time / HOUR_SECONDS) * HOUR_SECONDS;
    case 'C':
      return Math.floor((time - BEIDOU_LAG_SECONDS) / HOUR_SECONDS) * HOUR_SECONDS + BEIDOU_LAG_SECONDS;
    case 'R':
      return unixMsToGps((Math.floor(gpsToUnixMs(time) / GLONASS_ISSUE_MS) + 0.5) * GLONASS_ISSUE_MS);
  }
}

/** What the satellite broadcasts at `time`. It flies exactly that orbit. */
export function broadcastEphemeris(satellite: SimulatedSatellite, time: GpsSeconds): Ephemeris {
  const elements = keplerElements(satellite, issueTime(satellite.system, time));
  return satellite.glonassChannel === null ? elements : stateVector(elements, satellite.glonassChannel);
}

const wrapped = (radians: number): number => radians - 2 * Math.PI * Math.round(radians / (2 * Math.PI));

function keplerElements(satellite: SimulatedSatellite, referenceTime: GpsSeconds): KeplerEphemeris {
  const { gravity, rotationRate } = EARTH_MODELS[satellite.system];
  const meanMotion = satellite.revolutionsPerSiderealDay * rotationRate;
  const toeSecondOfWeek =
    (referenceTime - (satellite.system === 'C' ? BEIDOU_LAG_SECONDS : 0)) % WEEK_SECONDS;
  let argumentOfPerigee = Math.PI * uniform(keyOf(0, `${satellite.id} perigee`));
  let inclination = satellite.inclination * RADIANS_PER_DEGREE;
  let node = satellite.nodeLongitude * RADIANS_PER_DEGREE - rotationRate * referenceTime;
  const meanAnomaly =
    satellite.meanArgument * RADIANS_PER_DEGREE + meanMotion * referenceTime - argumentOfPerigee;
  if (satellite.system === 'C' && satellite.inclination === 0) {
    // Seen from BeiDou's tilted plane, the equator rises through it at longitude 180°.
    [inclination, node, argumentOfPerigee] = [BEIDOU_GEO_TILT, Math.PI, node + argumentOfPerigee - Math.PI];
  }
  return {
    kind: 'kepler',
    satellite: satellite.id,
    referenceTime,
    healthy: true,
    clock: PERFECT_CLOCK,
    toeSecondOfWeek,
    sqrtSemiMajorAxis: (gravity / meanMotion ** 2) ** (1 / 6),
    eccentricity: satellite.eccentricity,
    meanAnomaly: wrapped(meanAnomaly),
    meanMotionCorrection: 0,
    argumentOfPerigee: wrapped(argumentOfPerigee),
    inclination,
    inclinationRate: 0,
    ascendingNode: wrapped(node + rotationRate * toeSecondOfWeek),
    ascendingNodeRate: 0,
    cuc: 0,
    cus: 0,
    crc: 0,
    crs: 0,
    cic: 0,
    cis: 0,
    groupDelays: broadcastDelays(satellite.id),
  };
}

function stateVector(elements: KeplerEphemeris, channel: number): GlonassEphemeris {
  const { satellite, referenceTime } = elements;
  const before = keplerPosition(elements, referenceTime - 0.5);
  const after = keplerPosition(elements, referenceTime + 0.5);
  return {
    kind: 'glonass',
    satellite,
    referenceTime,
    healthy: true,
    clock: PERFECT_CLOCK,
    channel,
    position: keplerPosition(elements, referenceTime),
    velocity: after.map((value, axis) => value - before[axis]) as Vector3,
    lunisolarAcceleration: [0, 0, 0],
  };
}

import type { SatelliteId, System } from './signals.js';
import type { GpsSeconds } from './time.js';

export type Vector3 = [x: number, y: number, z: number];

/** Broadcast group delays in seconds, as sent. A message carries only some. */
export interface GroupDelays {
  /** GPS, QZSS and NavIC. */
  tgd?: number;
  /** Galileo. */
  bgdE5a?: number;
  bgdE5b?: number;
  /** BeiDou B1I and B2I, against B3I. */
  tgd1?: number;
  tgd2?: number;
}

export const GROUP_DELAY_NAMES: Record<System, (keyof GroupDelays)[]> = {
  G: ['tgd'],
  R: [],
  E: ['bgdE5a', 'bgdE5b'],
  C: ['tgd1', 'tgd2'],
  J: ['tgd'],
  I: ['tgd'],
};

/** How far the satellite's clock is ahead of its constellation's time at `referenceTime`, in seconds. */
export interface SatelliteClock {
  offset: number;
  /** Per second. The broadcast rate of this drift is left out: it is nearly always zero. */
  drift: number;
}

interface EphemerisBase {
  satellite: SatelliteId;
  /** The orbit's reference time (toe, or GLONASS tb), on the GPS scale for every constellation. */
  referenceTime: GpsSeconds;
  healthy: boolean;
  /** Missing where the source has none, and in ephemerides that were stored without. */
  clock?: SatelliteClock;
}

/** Keplerian elements (IS-GPS-200, table 20-III) in metres, radians and seconds. */
export interface KeplerEphemeris extends EphemerisBase {
  kind: 'kepler';
  /** toe as broadcast, in the constellation's own week. */
  toeSecondOfWeek: number;
  sqrtSemiMajorAxis: number;
  eccentricity: number;
  meanAnomaly: number;
  meanMotionCorrection: number;
  argumentOfPerigee: number;
  inclination: number;
  inclinationRate: number;
  ascendingNode: number;
  ascendingNodeRate: number;
  cuc: number;
  cus: number;
  crc: number;
  crs: number;
  cic: number;
  cis: number;
  groupDelays: GroupDelays;
}

/** An Earth-fixed state vector (GLONASS ICD 5.1, table 4.5) in metres and seconds. */
export interface GlonassEphemeris extends EphemerisBase {
  kind: 'glonass';
  channel: number;
  position: Vector3;
  velocity: Vector3;
  lunisolarAcceleration: Vector3;
}

export type Ephemeris = KeplerEphemeris | GlonassEphemeris;

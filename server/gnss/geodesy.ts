import { EARTH_RADIUS_KM } from '../../shared/mapping.js';
import {
  type Degrees,
  type Kilometers,
  type Meters,
  type Position,
  RADIANS_PER_DEGREE,
} from '../../shared/units.js';
import type { Vector3 } from './ephemeris.js';

const WGS84_SEMI_MAJOR_M = 6_378_137;
const WGS84_FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = WGS84_FLATTENING * (2 - WGS84_FLATTENING);
/** Each pass gains two digits, so these reach a micrometre. */
const LATITUDE_PASSES = 6;

function primeVerticalRadius(sinLat: number): number {
  return WGS84_SEMI_MAJOR_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * sinLat * sinLat);
}

export function distance(a: Vector3, b: Vector3): Meters {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
}

export function positionToEcef({ lat, lon, height }: Position): Vector3 {
  const sinLat = Math.sin(lat * RADIANS_PER_DEGREE);
  const radius = primeVerticalRadius(sinLat);
  const fromAxis = (radius + height) * Math.cos(lat * RADIANS_PER_DEGREE);
  return [
    fromAxis * Math.cos(lon * RADIANS_PER_DEGREE),
    fromAxis * Math.sin(lon * RADIANS_PER_DEGREE),
    (radius * (1 - ECCENTRICITY_SQUARED) + height) * sinLat,
  ];
}

export function ecefToPosition([x, y, z]: Vector3): Position {
  const fromAxis = Math.hypot(x, y);
  // Measured from where the ellipsoid's normal meets the axis, which stays well-behaved at the poles.
  let alongAxis = z;
  let radius = WGS84_SEMI_MAJOR_M;
  for (let pass = 0; pass < LATITUDE_PASSES; pass++) {
    const sinLat = Math.sin(Math.atan2(alongAxis, fromAxis));
    radius = primeVerticalRadius(sinLat);
    alongAxis = z + radius * ECCENTRICITY_SQUARED * sinLat;
  }
  return {
    lat: Math.atan2(alongAxis, fromAxis) / RADIANS_PER_DEGREE,
    lon: Math.atan2(y, x) / RADIANS_PER_DEGREE,
    height: Math.hypot(fromAxis, alongAxis) - radius,
  };
}

/** The sky as seen from one place. */
export class Horizon {
  readonly ecef: Vector3;
  private readonly sinLat: number;
  private readonly cosLat: number;
  private readonly sinLon: number;
  private readonly cosLon: number;

  constructor(readonly position: Position) {
    this.ecef = positionToEcef(position);
    this.sinLat = Math.sin(position.lat * RADIANS_PER_DEGREE);
    this.cosLat = Math.cos(position.lat * RADIANS_PER_DEGREE);
    this.sinLon = Math.sin(position.lon * RADIANS_PER_DEGREE);
    this.cosLon = Math.cos(position.lon * RADIANS_PER_DEGREE);
  }

  /** Azimuth runs from 0 to 360°, clockwise from north. */
  lookAngles(ecef: Vector3): { elevation: Degrees; azimuth: Degrees } {
    const dx = ecef[0] - this.ecef[0];
    const dy = ecef[1] - this.ecef[1];
    const dz = ecef[2] - this.ecef[2];
    const outward = this.cosLon * dx + this.sinLon * dy;
    const east = this.cosLon * dy - this.sinLon * dx;
    const north = this.cosLat * dz - this.sinLat * outward;
    const up = this.cosLat * outward + this.sinLat * dz;
    const azimuth = Math.atan2(east, north) / RADIANS_PER_DEGREE;
    return {
      elevation: Math.atan(up / Math.sqrt(east * east + north * north)) / RADIANS_PER_DEGREE,
      azimuth: azimuth < 0 ? azimuth + 360 : azimuth,
    };
  }

  /** Where a line of sight crosses a thin shell over a spherical Earth. Holds across the poles and ±180°. */
  piercePoint(
    elevation: Degrees,
    azimuth: Degrees,
    shellHeightKm: Kilometers,
  ): { lat: Degrees; lon: Degrees } {
    const sinElevation = Math.sin(elevation * RADIANS_PER_DEGREE);
    const cosElevation = Math.sqrt(1 - sinElevation * sinElevation);
    const sinZenith = (EARTH_RADIUS_KM / (EARTH_RADIUS_KM + shellHeightKm)) * cosElevation;
    const cosZenith = Math.sqrt(1 - sinZenith * sinZenith);
    // The angle at the Earth's centre is 90° − elevation − the zenith angle at the shell.
    const sinCentral = cosElevation * cosZenith - sinElevation * sinZenith;
    const cosCentral = sinElevation * cosZenith + cosElevation * sinZenith;
    const north = sinCentral * Math.cos(azimuth * RADIANS_PER_DEGREE);
    const east = sinCentral * Math.sin(azimuth * RADIANS_PER_DEGREE);
    const sinLat = this.sinLat * cosCentral + this.cosLat * north;
    const outward = this.cosLat * cosCentral - this.sinLat * north;
    const lon = this.position.lon + Math.atan2(east, outward) / RADIANS_PER_DEGREE;
    return {
      lat: Math.asin(Math.max(-1, Math.min(1, sinLat))) / RADIANS_PER_DEGREE,
      lon: lon - 360 * Math.round(lon / 360),
    };
  }
}

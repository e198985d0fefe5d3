import { RADIANS_PER_DEGREE } from '../../shared/units.js';
import type { KeplerEphemeris, Vector3 } from './ephemeris.js';
import { type System, systemOf } from './signals.js';
import type { GpsSeconds } from './time.js';

export interface EarthModel {
  /** GM in m³/s². */
  gravity: number;
  /** In rad/s. */
  rotationRate: number;
}

const GPS_EARTH: EarthModel = { gravity: 3.986005e14, rotationRate: 7.2921151467e-5 };
/** Each constellation's interface document fixes its own values. */
export const EARTH_MODELS: Record<System, EarthModel> = {
  G: GPS_EARTH,
  J: GPS_EARTH,
  I: GPS_EARTH,
  E: { gravity: 3.986004418e14, rotationRate: 7.2921151467e-5 },
  C: { gravity: 3.986004418e14, rotationRate: 7.292115e-5 },
  R: { gravity: 3.986004418e14, rotationRate: 7.292115e-5 },
};

/** BeiDou gives geostationary elements against a plane tilted this much, where the node is well defined. */
export const BEIDOU_GEO_TILT = 5 * RADIANS_PER_DEGREE;
const MAX_GEO_INCLINATION = 25 * RADIANS_PER_DEGREE;
const MAX_KEPLER_PASSES = 12;

/** Told by the elements, since numbers move between satellites. The inclined geosynchronous ones fly at 55°. */
function isBeidouGeo({ satellite, inclination }: KeplerEphemeris): boolean {
  return systemOf(satellite) === 'C' && Math.abs(inclination) < MAX_GEO_INCLINATION;
}

/** Solves Kepler's equation by Newton's method. */
export function eccentricAnomaly(orbit: KeplerEphemeris, time: GpsSeconds): number {
  const { gravity } = EARTH_MODELS[systemOf(orbit.satellite)];
  const meanMotion = Math.sqrt(gravity) / orbit.sqrtSemiMajorAxis ** 3 + orbit.meanMotionCorrection;
  const meanAnomaly = orbit.meanAnomaly + meanMotion * (time - orbit.referenceTime);
  let anomaly = meanAnomaly;
  for (let pass = 0; pass < MAX_KEPLER_PASSES; pass++) {
    const step =
      (anomaly - orbit.eccentricity * Math.sin(anomaly) - meanAnomaly) /
      (1 - orbit.eccentricity * Math.cos(anomaly));
    anomaly -= step;
    if (Math.abs(step) < 1e-8) break;
  }
  return anomaly;
}

/** IS-GPS-200, table 20-IV, which Galileo, QZSS and NavIC follow; BDS-SIS-ICD-B1I, 5.2.4.12. */
export function keplerPosition(orbit: KeplerEphemeris, time: GpsSeconds): Vector3 {
  const { rotationRate } = EARTH_MODELS[systemOf(orbit.satellite)];
  const { eccentricity } = orbit;
  const elapsed = time - orbit.referenceTime;
  const anomaly = eccentricAnomaly(orbit, time);
  const cosAnomaly = Math.cos(anomaly);
  const trueAnomaly = Math.atan2(
    Math.sqrt(1 - eccentricity * eccentricity) * Math.sin(anomaly),
    cosAnomaly - eccentricity,
  );

  const plainArgument = trueAnomaly + orbit.argumentOfPerigee;
  const sin2 = Math.sin(2 * plainArgument);
  const cos2 = Math.cos(2 * plainArgument);
  const argument = plainArgument + orbit.cus * sin2 + orbit.cuc * cos2;
  const radius =
    orbit.sqrtSemiMajorAxis ** 2 * (1 - eccentricity * cosAnomaly) + orbit.crs * sin2 + orbit.crc * cos2;
  const inclination =
    orbit.inclination + orbit.inclinationRate * elapsed + orbit.cis * sin2 + orbit.cic * cos2;

  const alongNode = radius * Math.cos(argument);
  const acrossNode = radius * Math.sin(argument);
  const node = orbit.ascendingNode + orbit.ascendingNodeRate * elapsed - rotationRate * orbit.toeSecondOfWeek;
  const fromNode: Vector3 = [
    alongNode,
    acrossNode * Math.cos(inclination),
    acrossNode * Math.sin(inclination),
  ];
  if (!isBeidouGeo(orbit)) return turnAboutZ(fromNode, node - rotationRate * elapsed);
  return turnAboutZ(turnAboutX(turnAboutZ(fromNode, node), BEIDOU_GEO_TILT), -rotationRate * elapsed);
}

export function turnAboutZ(vector: Vector3, radians: number): Vector3 {
  const sine = Math.sin(radians);
  const cosine = Math.cos(radians);
  return [vector[0] * cosine - vector[1] * sine, vector[0] * sine + vector[1] * cosine, vector[2]];
}

function turnAboutX(vector: Vector3, radians: number): Vector3 {
  const sine = Math.sin(radians);
  const cosine = Math.cos(radians);
  return [vector[0], vector[1] * cosine - vector[2] * sine, vector[1] * sine + vector[2] * cosine];
}

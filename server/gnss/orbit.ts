import type { Ephemeris, Vector3 } from './ephemeris.js';
import { glonassState } from './orbit-glonass.js';
import { EARTH_MODELS, eccentricAnomaly, keplerPosition } from './orbit-kepler.js';
import { SPEED_OF_LIGHT_M_S, systemOf } from './signals.js';
import type { GpsSeconds } from './time.js';

/** Earth-fixed, in metres. The signal's travel time is left out: it moves a look angle by under 0.001°. */
export function satellitePosition(ephemeris: Ephemeris, time: GpsSeconds): Vector3 {
  return ephemeris.kind === 'kepler'
    ? keplerPosition(ephemeris, time)
    : glonassState(ephemeris, time).position;
}

/** How far the satellite's clock is ahead, in seconds (IS-GPS-200, 20.3.3.3.3.1); 0 if the ephemeris has none. */
export function clockOffset(ephemeris: Ephemeris, time: GpsSeconds): number {
  if (!ephemeris.clock) return 0;
  const broadcast = ephemeris.clock.offset + ephemeris.clock.drift * (time - ephemeris.referenceTime);
  // GLONASS's values include the relativistic term.
  if (ephemeris.kind === 'glonass') return broadcast;
  const { gravity } = EARTH_MODELS[systemOf(ephemeris.satellite)];
  const amplitude = 2 * Math.sqrt(gravity) * ephemeris.sqrtSemiMajorAxis * ephemeris.eccentricity;
  return broadcast - (amplitude * Math.sin(eccentricAnomaly(ephemeris, time))) / SPEED_OF_LIGHT_M_S ** 2;
}

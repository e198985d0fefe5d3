import type { Ephemeris, Vector3 } from './ephemeris.js';
import { glonassState } from './orbit-glonass.js';
import { keplerPosition } from './orbit-kepler.js';
import type { GpsSeconds } from './time.js';

/** Earth-fixed, in metres. The signal's travel time is left out: it moves a look angle by under 0.001°. */
export function satellitePosition(ephemeris: Ephemeris, time: GpsSeconds): Vector3 {
  return ephemeris.kind === 'kepler'
    ? keplerPosition(ephemeris, time)
    : glonassState(ephemeris, time).position;
}

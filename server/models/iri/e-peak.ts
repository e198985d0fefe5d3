import { cos } from '../../../shared/math.js';
import type { Kilometers } from '../../../shared/units.js';
import type { Conditions } from './conditions.js';
import { type Megahertz, ramp } from './math.js';

export const E_PEAK_HEIGHT_KM: Kilometers = 110;

/** foE⁴ is a product of terms for solar flux, latitude, season and time of day, with a floor for the night. */
export function eCriticalFrequency({ site, activity, sun }: Conditions): Megahertz {
  const latitude = Math.abs(site.lat);
  const cosLat = cos(latitude);
  const flux = 1 + 0.0094 * (activity.f107 - 66);
  const place = latitude < 32 ? 23 + 116 * cosLat : 92 + 35 * cosLat;
  const seasonExponent = latitude < 32 ? -1.93 + 1.92 * cosLat : 0.11 - 0.49 * cosLat;
  const season = cos(sun.noonZenithAngle < 90 ? sun.noonZenithAngle : 89.999) ** seasonExponent;
  const zenithAboveHorizon = sun.zenithAngle - 3 * ramp((sun.zenithAngle - 89.98) / 3);
  const timeOfDay = cos(zenithAboveHorizon) ** (latitude > 12 ? 1.2 : 1.31);
  const floor = (0.121 + 0.0015 * (activity.f107 - 60)) ** 2;
  return Math.max(flux * place * season * timeOfDay, floor) ** 0.25;
}

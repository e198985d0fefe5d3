import { cos } from '../../shared/math.js';
import { subsolarPoint } from '../../shared/sky.js';
import { HOUR_MS, type Tecu, type UnixMs } from '../../shared/units.js';
import { closeness, type Place, type ShellPlace } from './shell.js';

/** The ionosphere follows the Sun by about this much. */
const SUN_LAG_MS = 1.5 * HOUR_MS;
const POLAR_NIGHT: Tecu = 5;
const EQUATORIAL_NIGHT: Tecu = 12;
const NOON_OVER_NIGHT = 3;
/** The sine of the Sun's depth below the horizon at which the day's ionisation is gone. */
const TWILIGHT = 0.4;
/** Over the magnetic equator, at moderate solar activity. */
const PLASMASPHERE: Tecu = 4.5;
/** The rise in L, a field line's height in Earth radii, over which the plasmasphere thins by a factor e. */
const PLASMASPHERE_L_SCALE = 0.75;

/** The rough shape of any day's ionosphere at one moment, which the fit scales and departs from. */
export class Climate {
  private readonly sun: Place;

  constructor(readonly timeMs: UnixMs) {
    this.sun = subsolarPoint(timeMs - SUN_LAG_MS);
  }

  /** At moderate solar activity. */
  vtec(place: ShellPlace): Tecu {
    const daylight = Math.max(0, (closeness(place, this.sun) + TWILIGHT) / (1 + TWILIGHT));
    const level = cos(place.magneticLat) ** 2;
    const night = POLAR_NIGHT + (EQUATORIAL_NIGHT - POLAR_NIGHT) * level * level;
    return night * (1 + (NOON_OVER_NIGHT - 1) * daylight);
  }
}

/** Its vertical content at moderate solar activity. */
export function plasmasphere({ magneticLat }: ShellPlace): Tecu {
  const fieldLine = 1 / cos(magneticLat) ** 2;
  return PLASMASPHERE * Math.exp((1 - fieldLine) / PLASMASPHERE_L_SCALE);
}

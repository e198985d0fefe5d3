import { type Degrees, RADIANS_PER_DEGREE } from '../../../shared/units.js';

/** (b/a)² of WGS 84. */
const AXIS_RATIO_SQUARED = (1 - 1 / 298.257223563) ** 2;

/** Global maps are laid out in geocentric latitude, which is up to 0.2° nearer the equator than a position's. */
export function geocentricLatitude(geodetic: Degrees): Degrees {
  return Math.atan(AXIS_RATIO_SQUARED * Math.tan(geodetic * RADIANS_PER_DEGREE)) / RADIANS_PER_DEGREE;
}

/** The valley above the E peak: shallow by day, deep at night. */
import type { Kilometers } from '../../../shared/units.js';
import type { Conditions } from './conditions.js';
import { E_PEAK_HEIGHT_KM } from './e-peak.js';
import type { Density, DensityProfile } from './math.js';

export interface Valley {
  top: Kilometers;
  density: DensityProfile;
}

const SUMMER = 2;
const WINTER = 0;

export function noValley(nmE: Density): Valley {
  return { top: E_PEAK_HEIGHT_KM, density: () => nmE };
}

/** `top` narrows the valley where the F1 ledge needs the room. */
export function eValley({ site, magnetic, sun }: Conditions, nmE: Density, top?: Kilometers): Valley {
  const season = (Math.floor((site.dayOfYear + 45) / 92) + (site.lat < 0 ? 2 : 0)) % 4;
  const blend = (day: number, night: number): number =>
    sun.blend(E_PEAK_HEIGHT_KM, day / magnetic.latitudeWeight, night);
  const toMinimum = blend(10.5, 28);
  const width = top === undefined ? blend(17.8, 45 + 22 / magnetic.latitudeWeight) : top - E_PEAK_HEIGHT_KM;
  const depthPercent = blend(season === WINTER ? 10 : 5, 81);
  const topSlope = blend(season === SUMMER ? 0.01 : 0.016, 0.06);
  if (depthPercent < 1 || width <= 0) return noValley(nmE);

  // At night the polynomial describes the logarithm of the density.
  const isNight = sun.isNight(E_PEAK_HEIGHT_KM);
  const minimum = isNight ? Math.log(1 - Math.min(depthPercent, 99) / 100) : -depthPercent / 100;
  const shape = fitShape(toMinimum, minimum, width, topSlope);
  if (!shape) return noValley(nmE);
  return {
    top: E_PEAK_HEIGHT_KM + width,
    density: (heightKm) => {
      const change = shape(heightKm - E_PEAK_HEIGHT_KM);
      return nmE * (isNight ? Math.exp(change) : 1 + change);
    },
  };
}

/**
 * The polynomial c₂x² + … + c₅x⁵ that is level at `minimum` where x = `toMinimum`, and zero with
 * `topSlope` at `width`. Null if it turns anywhere else inside the valley.
 */
function fitShape(
  toMinimum: Kilometers,
  minimum: number,
  width: Kilometers,
  topSlope: number,
): ((x: Kilometers) => number) | null {
  // Divided by x², it is the cubic with known values and slopes at both points: Hermite's, in Newton's form.
  const span = width - toMinimum;
  const value = minimum / toMinimum ** 2;
  const slope = (-2 * value) / toMinimum;
  const chord = -value / span;
  const bend = (chord - slope) / span;
  const c5 = ((topSlope / width ** 2 - chord) / span - bend) / span;
  const c4 = bend - c5 * (2 * toMinimum + width);
  const cubic = (x: Kilometers): number =>
    value + (x - toMinimum) * (slope + (x - toMinimum) * (bend + c5 * (x - width)));
  const c2 = cubic(0);

  const centre = -(toMinimum + (4 * c4) / (5 * c5)) / 2;
  const spread = Math.sqrt(centre ** 2 + (2 * c2) / (5 * c5 * toMinimum));
  const turnsAgain = [centre - spread, centre + spread].some((x) => x > 0 && x < width);
  return turnsAgain || !Number.isFinite(c5) ? null : (x) => x * x * cubic(x);
}

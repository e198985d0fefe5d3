/** The D region, and its join to the E peak. */
import { cos } from '../../../shared/math.js';
import type { Kilometers } from '../../../shared/units.js';
import type { Conditions } from './conditions.js';
import { E_PEAK_HEIGHT_KM } from './e-peak.js';
import type { Density, DensityProfile } from './math.js';

const NIGHT_DENSITY: Density = 4e8;

export interface DRegion {
  nmD: Density;
  hmD: Kilometers;
  density: DensityProfile;
}

export function dRegion({ activity, magnetic, sun }: Conditions, nmE: Density): DRegion {
  const sunlight = sun.zenithAngle < 90 ? Math.exp(-0.1 / cos(sun.zenithAngle) ** 2.7) : 0;
  const nmD = Math.max(NIGHT_DENSITY, (6.05e8 + 8.8e6 * activity.rz12) * sunlight);
  const hmD = sun.blend(80, 81, 88);
  const slope = sun.blend(80, 0.02 + 0.03 / magnetic.latitudeWeight, 0.05);
  const above = sun.blend(80, 4.6, 4.5);
  const below = sun.blend(80, -11.5, -4);
  const cubicAbove = ((slope ** 2 * above) / 2 - slope + 1 / above) / above ** 2;
  const cubicBelow = ((slope ** 2 * below) / 2 - slope - 1 / below) / below ** 2;
  const aroundLedge = (z: Kilometers): Density =>
    nmD * Math.exp(slope * z - (slope * z) ** 2 / 2 + (z > 0 ? cubicAbove : cubicBelow) * z ** 3);

  const joinHeight = hmD + above;
  const joinDepth = E_PEAK_HEIGHT_KM - joinHeight;
  const logRise = Math.log(nmE / aroundLedge(above));
  const joinSlope = slope - slope ** 2 * above + 3 * cubicAbove * above ** 2;
  const exponent = Math.min(5, (joinSlope * joinDepth) / logRise);
  const density: DensityProfile = (heightKm) =>
    heightKm <= joinHeight
      ? aroundLedge(heightKm - hmD)
      : nmE * Math.exp(-logRise * ((E_PEAK_HEIGHT_KM - heightKm) / joinDepth) ** exponent);
  return { nmD, hmD, density };
}

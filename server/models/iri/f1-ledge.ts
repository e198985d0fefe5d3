/** The F1 ledge, which by day lifts the density at the foot of the F2 bottomside. */
import { cos } from '../../../shared/math.js';
import type { Kilometers } from '../../../shared/units.js';
import type { Conditions } from './conditions.js';
import { E_PEAK_HEIGHT_KM } from './e-peak.js';
import type { F2Peak } from './f2-peak.js';
import { type Density, type DensityProfile, type Megahertz, mix, peakDensity, solveRising } from './math.js';
import { eValley, noValley, type Valley } from './valley.js';

export interface F1Ledge {
  foF1: Megahertz;
  hmF1: Kilometers;
  c1: number;
}

/** The F region below its peak, and the valley that leaves room for it. */
export interface LowerFRegion {
  ledge: F1Ledge | null;
  valley: Valley;
  density: DensityProfile;
}

export function lowerFRegion(
  conditions: Conditions,
  peak: F2Peak,
  bottomside: DensityProfile,
  nmE: Density,
): LowerFRegion {
  const withoutLedge = (valley: Valley): LowerFRegion => ({ ledge: null, valley, density: bottomside });
  const fullValley = eValley(conditions, nmE);
  const foF1 = criticalFrequency(conditions);
  const nmF1 = peakDensity(foF1);
  const valleyTopLimit = 0.9 * nmF1;
  if (probability(conditions) < 0.5 || valleyTopLimit <= nmE) return withoutLedge(fullValley);

  let top = fullValley.top;
  while (bottomside(top) > valleyTopLimit) {
    top -= 1;
    if (top <= E_PEAK_HEIGHT_KM) return withoutLedge(noValley(nmE));
  }
  const valley = top === fullValley.top ? fullValley : eValley(conditions, nmE, top);
  if (nmF1 > peak.nmF2) return withoutLedge(valley);

  const hmF1 = solveRising(bottomside, nmF1, valley.top, peak.hmF2);
  const c1 = ledgeShape(conditions);
  return {
    ledge: { foF1, hmF1, c1 },
    valley,
    density: (heightKm) =>
      bottomside(heightKm < hmF1 ? hmF1 * (1 - (1 - heightKm / hmF1) ** (1 + c1)) : heightKm),
  };
}

function criticalFrequency({ activity: { rz12 }, magnetic, sun }: Conditions): Megahertz {
  if (sun.zenithAngle > 90) return 0;
  const lat = Math.abs(magnetic.dipLatitude);
  const quiet = 4.35 + 0.0058 * lat - 0.00012 * lat ** 2;
  const active = 5.348 + 0.011 * lat - 0.00023 * lat ** 2;
  const exponent = 0.093 + 0.0046 * lat - 0.000054 * lat ** 2 + 0.0003 * rz12;
  return mix(quiet, active, rz12 / 100) * cos(sun.zenithAngle) ** exponent;
}

function probability({ activity: { rz12 }, magnetic, sun }: Conditions): number {
  const lat = magnetic.dipoleLatitude;
  const exponent =
    2.98 + 0.0854 * rz12 + (0.0107 - 0.0022 * rz12) * lat + (-0.000256 + 0.0000147 * rz12) * lat ** 2;
  return ((1 + cos(sun.zenithAngle)) / 2) ** exponent;
}

function ledgeShape({ site, magnetic, sun }: Conditions): number {
  const daylight = sun.daylight(200);
  const timeOfDay =
    typeof daylight === 'string'
      ? 1
      : cos((180 * (site.localTime - 12)) / (daylight.sunset - daylight.sunrise));
  return Math.max(0, 2.5 * (0.09 + 0.11 / magnetic.latitudeWeight) * timeOfDay);
}

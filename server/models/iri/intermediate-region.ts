/** The join between the top of the valley, where the density is NmE, and the F region. */
import type { Kilometers } from '../../../shared/units.js';
import type { LowerFRegion } from './f1-ledge.js';
import { type Density, type DensityProfile, mix, solveRising } from './math.js';

export interface IntermediateRegion {
  top: Kilometers;
  density: DensityProfile;
}

export function intermediateRegion(
  { ledge, valley, density }: LowerFRegion,
  hmF2: Kilometers,
  nmE: Density,
): IntermediateRegion {
  const bottom = valley.top;
  const ceiling = ledge?.hmF1 ?? (hmF2 + bottom) / 2;
  if (density(bottom) > nmE || density(ceiling) < nmE) {
    const top = (bottom + ceiling) / 2;
    const topDensity = density(top);
    return { top, density: (heightKm) => mix(nmE, topDensity, (heightKm - bottom) / (top - bottom)) };
  }

  // The height axis is bent so that the F region reaches NmE at the valley's top instead of at `crossing`.
  const crossing = solveRising(density, nmE, bottom, ceiling);
  const top = (crossing + ceiling) / 2;
  const scale = (top - crossing) ** 2 / (crossing - bottom);
  return {
    top,
    density: (heightKm) => density(top + scale / 2 - Math.sqrt(scale * (scale / 4 + top - heightKm))),
  };
}

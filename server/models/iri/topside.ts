/** The three descriptions of the density above the F2 peak. */
import { cos } from '../../../shared/math.js';
import type { Conditions } from './conditions.js';
import type { F2Peak } from './f2-peak.js';
import { bump, type DensityProfile, ramp, step } from './math.js';

export const TOPSIDES = ['nequick', 'iri01corr', 'iri2001'] as const;
export type Topside = (typeof TOPSIDES)[number];

export function byTopside<Value>(value: (topside: Topside) => Value): Record<Topside, Value> {
  return { nequick: value('nequick'), iri01corr: value('iri01corr'), iri2001: value('iri2001') };
}

export function topsides(conditions: Conditions, peak: F2Peak): Record<Topside, DensityProfile> {
  const iri2001 = iri2001Topside(conditions, peak);
  return {
    nequick: neQuickTopside(conditions, peak),
    iri01corr: corrected(iri2001, conditions, peak),
    iri2001,
  };
}

/** An Epstein layer whose scale height grows with height. */
function neQuickTopside({ activity }: Conditions, { foF2, nmF2, m3000F2, hmF2 }: F2Peak): DensityProfile {
  const steepestGradient = Math.exp(-3.467 + 1.714 * Math.log(foF2) + 2.02 * Math.log(m3000F2));
  const bottomThickness = (4.774 * foF2 ** 2) / steepestGradient;
  const ratio =
    3.22 - 0.0538 * foF2 - 0.00664 * hmF2 + (0.113 * hmF2) / bottomThickness + 0.00257 * activity.rz12;
  const peakScale = bottomThickness * (1 + (ratio - 1) * step(2 * (ratio - 1)));
  return (heightKm) => {
    const abovePeak = heightKm - hmF2;
    const scale = peakScale * (1 + (12.5 * abovePeak) / (100 * peakScale + 0.125 * abovePeak));
    return 4 * nmF2 * bump(abovePeak / scale);
  };
}

/** Levels off to a constant density, so its TEC grows without bound with the upper height. */
function iri2001Topside({ activity, magnetic }: Conditions, { foF2: f, nmF2, hmF2 }: F2Peak): DensityProfile {
  const c = cos(magnetic.dipoleLatitude) ** 2;
  const flux = (Math.min(activity.f107, 188) - 40) / 30;
  const eta =
    0.058798 -
    0.08 * bump(magnetic.dipoleLatitude / 15) -
    flux * (0.014065 - 0.0069724 * c) +
    f * (0.0024287 + 0.004281 * c - 0.0001528 * f);
  const zeta =
    0.078922 -
    0.0046702 * c -
    flux * (0.019132 - 0.0076545 * c) +
    f * (0.0032513 + 0.006029 * c - 0.00020872 * f);
  const beta =
    -128.03 + 20.253 * c - flux * (8.0755 + 0.65896 * c) + f * (0.44041 + 0.71458 * c - 0.042966 * f);
  const delta = (eta * step(-94.5 / beta) - zeta / 2) / ((eta * bump(94.5 / beta)) / beta + zeta / 400);

  const stretch = (1000 - hmF2) / 700;
  const decay = (x: number): number =>
    beta * eta * ramp((x - 394.5) / beta) + zeta * (100 * ramp((x - 300) / 100) - x);
  const peakX = 300 - delta;
  const peakDecay = decay(peakX);
  return (heightKm) => nmF2 * Math.exp(stretch * (peakDecay - decay(peakX + (heightKm - hmF2) / stretch)));
}

/** IRI01-corr: a factor that falls exponentially from some way above the peak. */
function corrected(iri2001: DensityProfile, { magnetic, sun }: Conditions, { hmF2 }: F2Peak): DensityProfile {
  const [narrow, wide] = [bump(magnetic.modip / 10), bump(magnetic.modip / 19)];
  const log10At1500 = sun.blend(300, -0.84 - 0.64 * narrow, -0.84 - 1.6 * narrow);
  const startAbovePeak = sun.blend(300, 550 - 1900 * wide, 230 - 700 * wide);
  const slope = (Math.LN10 * log10At1500) / (1500 - startAbovePeak);
  return (heightKm) => iri2001(heightKm) * Math.exp(slope * Math.max(0, heightKm - hmF2 - startAbovePeak));
}

/**
 * The quiet-time electron density of the International Reference Ionosphere, IRI-2012, put together from
 * the parts in this folder. The model and its constants are the work of the IRI Working Group:
 * copyright (c) International Reference Ionosphere, whose notice is in THIRD-PARTY-NOTICES.md.
 */
import type { Kilometers, Position, UnixMs } from '../../../shared/units.js';
import { type Bottomside, f2Bottomside } from './bottomside.js';
import type { Conditions } from './conditions.js';
import { dRegion, type DRegion } from './d-region.js';
import type { IriData } from './data-files.js';
import { E_PEAK_HEIGHT_KM, eCriticalFrequency } from './e-peak.js';
import { lowerFRegion, type LowerFRegion } from './f1-ledge.js';
import { f2Peak, type F2Peak } from './f2-peak.js';
import { intermediateRegion, type IntermediateRegion } from './intermediate-region.js';
import { magneticCoordinates } from './magnetic-field.js';
import { type Density, type Megahertz, peakDensity } from './math.js';
import { siteAt } from './site.js';
import { solarActivity, type SolarIndices } from './solar-activity.js';
import { Sun } from './sun.js';
import { type Topside, topsides } from './topside.js';

export const FOF2_MAPS = ['ursi', 'ccir'] as const;
export const LOWEST_HEIGHT_KM: Kilometers = 65;
export const HIGHEST_HEIGHT_KM: Kilometers = 2000;

export interface IriSettings extends Partial<SolarIndices> {
  maps: (typeof FOF2_MAPS)[number];
  /** Where the integral for TEC ends. */
  upperHeightKm: Kilometers;
}

export interface IriProfile {
  conditions: Conditions;
  peak: F2Peak;
  bottomside: Bottomside;
  lowerF: LowerFRegion;
  intermediate: IntermediateRegion;
  foE: Megahertz;
  d: DRegion;
  density(topside: Topside, heightKm: Kilometers): Density;
}

/** Throws an `InputError` for a date that the data files do not cover. */
export function iriProfile(
  data: IriData,
  settings: IriSettings,
  position: Position,
  timeMs: UnixMs,
): IriProfile {
  const site = siteAt(position, timeMs);
  const conditions: Conditions = {
    site,
    activity: solarActivity(data.indices, site, settings),
    magnetic: magneticCoordinates(data.igrf, site),
    sun: new Sun(site),
  };
  const foE = eCriticalFrequency(conditions);
  const nmE = peakDensity(foE);
  const peak = f2Peak(conditions, data.foF2[settings.maps], data.m3000F2, foE);
  const topside = topsides(conditions, peak);
  const bottomside = f2Bottomside(conditions, peak);
  const lowerF = lowerFRegion(conditions, peak, bottomside.density, nmE);
  const intermediate = intermediateRegion(lowerF, peak.hmF2, nmE);
  const d = dRegion(conditions, nmE);

  function density(choice: Topside, heightKm: Kilometers): Density {
    if (heightKm >= peak.hmF2) return topside[choice](heightKm);
    if (heightKm >= intermediate.top) return lowerF.density(heightKm);
    if (heightKm >= lowerF.valley.top) return intermediate.density(heightKm);
    if (heightKm >= E_PEAK_HEIGHT_KM) return lowerF.valley.density(heightKm);
    return d.density(heightKm);
  }
  return { conditions, peak, bottomside, lowerF, intermediate, foE, d, density };
}

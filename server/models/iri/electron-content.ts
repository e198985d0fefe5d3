import type { Kilometers, Position, Tecu, UnixMs } from '../../../shared/units.js';
import { InputError } from '../../input-error.js';
import type { IriData } from './data-files.js';
import { E_PEAK_HEIGHT_KM } from './e-peak.js';
import { iriProfile, type IriProfile, type IriSettings, LOWEST_HEIGHT_KM } from './profile.js';
import { byTopside, type Topside } from './topside.js';

const TECU_PER_DENSITY_KM = 1e-13;
/** The nodes of the two-point Gauss rule lie this share of a panel's width from its middle. */
const GAUSS_NODE = 0.5 / Math.sqrt(3);

/** Vertical TEC from 65 km up. As in the reference program, no height counts for more than the F2 peak. */
export function verticalTec(profile: IriProfile, upperHeightKm: Kilometers): Record<Topside, Tecu> {
  const { hmF2, nmF2 } = profile.peak;

  function integrate(topside: Topside, from: Kilometers, to: Kilometers): Tecu {
    const density = (heightKm: Kilometers): number => Math.min(profile.density(topside, heightKm), nmF2);
    const end = Math.min(to, upperHeightKm);
    let sum = 0;
    for (let bottom = from; bottom < end;) {
      // The profile grows smoother with height, so the panels can widen.
      const top = Math.min(bottom * 1.06, end);
      const middle = (bottom + top) / 2;
      const width = top - bottom;
      sum += ((density(middle - GAUSS_NODE * width) + density(middle + GAUSS_NODE * width)) * width) / 2;
      bottom = top;
    }
    return sum * TECU_PER_DENSITY_KM;
  }

  // The profile has kinks and small jumps where its regions meet, so no panel may lie across a border.
  const borders = [
    LOWEST_HEIGHT_KM,
    E_PEAK_HEIGHT_KM,
    profile.lowerF.valley.top,
    profile.intermediate.top,
    hmF2,
  ];
  const belowPeak = borders.slice(1).reduce((sum, top, i) => sum + integrate('nequick', borders[i], top), 0);
  return byTopside((topside) => belowPeak + integrate(topside, hmF2, upperHeightKm));
}

export interface IriModel {
  data: IriData;
  settings: IriSettings;
}

/** For callers that carry on without IRI: text, in or out, is the reason why there is no value. */
export function iriAt(
  model: IriModel | string,
  position: Position,
  timeMs: UnixMs,
): Record<Topside, Tecu> | string {
  if (typeof model === 'string') return model;
  try {
    return verticalTec(
      iriProfile(model.data, model.settings, position, timeMs),
      model.settings.upperHeightKm,
    );
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

import { z } from 'zod';
import { FOF2_MAPS, HIGHEST_HEIGHT_KM, type IriSettings } from '../models/iri/profile.js';
import { nameFrom } from './schema-parts.js';

/** The least and the greatest value of each numeric option. The indices span what has been observed since 1958. */
export const IRI_LIMITS = {
  upper_height_km: [100, HIGHEST_HEIGHT_KM],
  rz12: [0, 210],
  ig12: [-20, 180],
} as const;

const within = ([least, greatest]: readonly [number, number]): z.ZodNumber =>
  z.number().min(least).max(greatest);

/** The `iri` section of the configuration. */
export const iriOptionsSchema = z.strictObject({
  /** The source of foF2. Default `ursi`. */
  maps: nameFrom(FOF2_MAPS).optional(),
  /** Default 2000. */
  upper_height_km: within(IRI_LIMITS.upper_height_km).optional(),
  /** On the old sunspot scale. Default: from the index file. */
  rz12: within(IRI_LIMITS.rz12).optional(),
  /** Default: what `rz12` implies if that is given, or else from the index file. */
  ig12: within(IRI_LIMITS.ig12).optional(),
});

export type IriOptions = z.infer<typeof iriOptionsSchema>;

export function iriSettings({ maps = 'ursi', upper_height_km, rz12, ig12 }: IriOptions = {}): IriSettings {
  return { maps, upperHeightKm: upper_height_km ?? HIGHEST_HEIGHT_KM, rz12, ig12 };
}

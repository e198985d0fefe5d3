import { type Degrees, type Kilometers, RADIANS_PER_DEGREE, type Tecu } from './units.js';

export const MAPPINGS = ['slm', 'mslm', 'mslm-code'] as const;
export type Mapping = (typeof MAPPINGS)[number];

/** How slant TEC is carried to the vertical. */
export interface Shell {
  mapping: Mapping;
  heightKm: Kilometers;
}

export const EARTH_RADIUS_KM = 6371;
export const DEFAULT_SHELL_HEIGHT_KM: Record<Mapping, Kilometers> = {
  slm: 450,
  mslm: 450,
  'mslm-code': 506.7,
};
const MSLM_ALPHA = 0.9782;

/**
 * STEC / VTEC for a thin shell. `mslm` scales the elevation by α, as Durga Rao and Srilatha Indira Dutt
 * print it; `mslm-code` scales the zenith angle, as CODE's global maps define it.
 */
export function mappingFactor(
  mapping: Mapping,
  elevation: Degrees,
  shellHeightKm: Kilometers = DEFAULT_SHELL_HEIGHT_KM[mapping],
): number {
  let zenithAngle = 90 - elevation;
  if (mapping === 'mslm') zenithAngle = 90 - MSLM_ALPHA * elevation;
  else if (mapping === 'mslm-code') zenithAngle *= MSLM_ALPHA;
  const sine =
    (EARTH_RADIUS_KM / (EARTH_RADIUS_KM + shellHeightKm)) * Math.sin(zenithAngle * RADIANS_PER_DEGREE);
  return 1 / Math.sqrt(1 - sine * sine);
}

/** The VTEC that another shell gives for the same slant measurement. */
export function remapVtec(vtec: Tecu, elevation: Degrees, from: Shell, to: Shell): Tecu {
  const slant = vtec * mappingFactor(from.mapping, elevation, from.heightKm);
  return slant / mappingFactor(to.mapping, elevation, to.heightKm);
}

/** SLM and MSLM share a height, so that they can be compared; CODE's function has one of its own. */
export function withMapping(shell: Shell, mapping: Mapping): Shell {
  const sharesHeight = DEFAULT_SHELL_HEIGHT_KM[mapping] === DEFAULT_SHELL_HEIGHT_KM[shell.mapping];
  return { mapping, heightKm: sharesHeight ? shell.heightKm : DEFAULT_SHELL_HEIGHT_KM[mapping] };
}

export const MAPPING_NAMES: Record<Mapping, string> = {
  slm: 'SLM',
  mslm: 'MSLM',
  'mslm-code': 'MSLM (CODE)',
};

export const shellName = ({ mapping, heightKm }: Shell): string =>
  `${MAPPING_NAMES[mapping]} at ${heightKm} km`;

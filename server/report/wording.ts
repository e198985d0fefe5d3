/** How the report writes numbers, times and names. */
import { type Degrees, HOUR_MS, isoTime, type UnixMs } from '../../shared/units.js';
import type { Topside } from '../models/iri/topside.js';

export const TOPSIDE_NAMES: Record<Topside, string> = {
  nequick: 'NeQuick',
  iri01corr: 'IRI01-corr',
  iri2001: 'IRI-2001',
};

/** A dash for an unknown value. */
export function fixed(value: number | undefined, digits = 1): string {
  if (value === undefined || !Number.isFinite(value)) return '–';
  return Number(value.toFixed(digits)).toFixed(digits).replace('-', '−');
}

export function signed(value: number | undefined, digits = 1): string {
  return fixed(value, digits).replace(/^(?=\d)/, '+');
}

export const dateOf = (timeMs: UnixMs): string => isoTime(timeMs).slice(0, 10);
export const clockOf = (timeMs: UnixMs): string => isoTime(timeMs).slice(11, 16);

/** How far mean solar time is ahead of UTC. */
export const localOffsetMs = (lon: Degrees): number => Math.round((lon / 15) * HOUR_MS);

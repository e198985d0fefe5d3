/** What `--method paper` gives, worked out from links that were measured by either method. */
import { mappingFactor } from '../../shared/mapping.js';
import type { Tecu } from '../../shared/units.js';
import { systemOf } from '../gnss/signals.js';
import type { Link, TecSample } from '../tec/sample.js';
import { tecSettings } from '../tec/settings.js';

export const PAPER = tecSettings({ method: 'paper' });

/** Null for a link that the method does not use. */
export function paperStec({ satellite, signals, elevation, stecCode }: Link): Tecu | null {
  const isUsed = systemOf(satellite) === 'G' && signals[0] === '1' && signals[3] === '2';
  return isUsed && stecCode !== null && elevation !== null && elevation >= PAPER.mask
    ? Math.abs(stecCode)
    : null;
}

export function paperVtec(link: Link): Tecu | null {
  const stec = paperStec(link);
  if (stec === null || link.elevation === null) return null;
  return stec / mappingFactor(PAPER.shell.mapping, link.elevation, PAPER.shell.heightKm);
}

/** NaN without a usable link. */
export function paperStationVtec(sample: TecSample): Tecu {
  const values = sample.links.map(paperVtec).filter((vtec) => vtec !== null);
  return values.reduce((sum, vtec) => sum + vtec, 0) / values.length;
}

import { RADIANS_PER_DEGREE } from '../../shared/units.js';
import { LinkMean } from './link-mean.js';
import { type Estimate, noVtec, toLink } from './samples.js';
import type { Track } from './track.js';

/** Durga Rao and Srilatha Indira Dutt's method: |code STEC| of L1/L2 with no bias removed. Links count alike. */
export function paperEstimate(tracks: Track[]): Estimate {
  const links = tracks
    .filter(({ pair }) => pair?.higher[0] === '1' && pair.lower[0] === '2')
    .map((track) => toLink(track, Math.abs(track.code)));
  const mean = new LinkMean();
  for (const { vtec, elevation } of links) {
    if (vtec !== null && elevation !== null) mean.add(vtec, 1, Math.sin(elevation * RADIANS_PER_DEGREE));
  }
  if (mean.count === 0) return noVtec(links);
  return {
    links,
    vtec: mean.value,
    sigma: NaN,
    elevation: mean.elevation,
    satellites: mean.count,
    status: 'uncalibrated',
  };
}

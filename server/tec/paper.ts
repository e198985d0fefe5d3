import { RADIANS_PER_DEGREE } from '../../shared/units.js';
import { LinkMean } from './calibration/link-mean.js';
import { type Estimate, noVtec } from './estimate.js';
import type { Track } from './links/satellite-track.js';

/** Durga Rao and Srilatha Indira Dutt's method: |code STEC| of L1/L2 with no bias removed. Links count alike. */
export function paperEstimate(tracks: Track[]): Estimate {
  const listed = tracks.filter(({ pair }) => pair?.higher[0] === '1' && pair.lower[0] === '2');
  const mean = new LinkMean();
  for (const track of listed) {
    const { mapping, elevation } = track.geometry;
    track.stec = Math.abs(track.code);
    const vtec = track.stec / mapping;
    if (!Number.isNaN(vtec)) mean.add(vtec, 1, Math.sin(elevation * RADIANS_PER_DEGREE));
  }
  if (mean.count === 0) return noVtec(listed);
  return {
    tracks: listed,
    vtec: mean.value,
    sigma: NaN,
    elevation: mean.elevation,
    satellites: mean.count,
    status: 'uncalibrated',
  };
}

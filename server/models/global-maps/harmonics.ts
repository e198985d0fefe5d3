import { type Position, RADIANS_PER_DEGREE, type Tecu, type UnixMs } from '../../../shared/units.js';
import type { VtecHarmonics } from '../../gnss/records.js';
import { DAY_SECONDS, unixMsToGps } from '../../gnss/time.js';
import { geocentricLatitude } from './geocentric.js';
import { harmonicIndex, schmidtLegendre } from '../../../shared/legendre.js';

/** The model's longitude is zero at 14:00 local time, near the daily maximum. */
const PEAK_LOCAL_SECONDS = 50_400;

/**
 * VTEC above a place from RTCM 1264 or IGS 4076_201, as the IGS SSR format 1.00 defines it: fully
 * normalised harmonics of geocentric latitude and Sun-fixed longitude, summed over the layers, where a
 * negative layer counts as zero. The model turns with the Sun, so `timeMs` may be later than its own time.
 */
export function harmonicsVtec(harmonics: VtecHarmonics, position: Position, timeMs: UnixMs): Tecu {
  const latitude = geocentricLatitude(position.lat) * RADIANS_PER_DEGREE;
  const turn = ((unixMsToGps(timeMs) % DAY_SECONDS) - PEAK_LOCAL_SECONDS) / DAY_SECONDS;
  const longitude = position.lon * RADIANS_PER_DEGREE + 2 * Math.PI * turn;
  return harmonics.layers.reduce((sum, layer) => sum + Math.max(0, layerVtec(layer, latitude, longitude)), 0);
}

function layerVtec(layer: VtecHarmonics['layers'][number], latitudeRad: number, longitudeRad: number): Tecu {
  const maxDegree = layer.cosine.length - 1;
  const legendre = schmidtLegendre(maxDegree, latitudeRad);
  let vtec = 0;
  for (let m = 0; m <= maxDegree; m++) {
    const cosine = Math.cos(m * longitudeRad);
    const sine = Math.sin(m * longitudeRad);
    for (let n = m; n <= maxDegree; n++) {
      // A message's order may be lower than its degree.
      const wave = (layer.cosine[n][m] ?? 0) * cosine + (layer.sine[n][m] ?? 0) * sine;
      vtec += wave * Math.sqrt(2 * n + 1) * legendre[harmonicIndex(n, m)];
    }
  }
  return vtec;
}

/**
 * Some networks fit a few harmonics to their own region, and the message does not say which. Elsewhere such a
 * model swings by hundreds of TECU, whereas the real ionosphere's spread over the globe is below its mean.
 */
export function isRegional({ layers }: VtecHarmonics): boolean {
  const mean = layers.reduce((sum, { cosine }) => sum + cosine[0][0], 0);
  const spread = Math.hypot(...layers.flatMap(({ cosine, sine }) => [...cosine.slice(1), ...sine].flat()));
  return spread > 2 * mean;
}

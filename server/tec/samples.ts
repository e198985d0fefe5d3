import type { TecStatus } from '../../shared/rows.js';
import type { Degrees, Tecu, TecuPerMinute } from '../../shared/units.js';
import { type GpsSeconds, gpsToUnixMs } from '../gnss/time.js';
import type { MeasuredSample, TrackedLink } from './sample.js';
import { orNull } from './numbers.js';
import type { Track } from './track.js';

/** On closer carriers, such as E5a and E5b, phase noise alone looks like irregularities. */
const MAX_ROTI_TECU_PER_METER = 15;

/** What a method makes of one epoch. An unknown number is NaN. */
export interface Estimate {
  links: TrackedLink[];
  vtec: Tecu;
  sigma: Tecu;
  elevation: Degrees;
  satellites: number;
  status: TecStatus;
}

export function toLink({ satellite, pair, geometry, arc, code, phase }: Track, stec: Tecu): TrackedLink {
  return {
    satellite,
    signals: pair?.label ?? '',
    elevation: orNull(geometry.elevation),
    azimuth: orNull(geometry.azimuth),
    ippLat: orNull(geometry.ippLat),
    ippLon: orNull(geometry.ippLon),
    stecCode: orNull(code),
    stec: orNull(stec),
    mapping: orNull(geometry.mapping),
    vtec: orNull(stec / geometry.mapping),
    roti:
      Number.isNaN(phase) || !pair || pair.tecuPerMeter > MAX_ROTI_TECU_PER_METER
        ? null
        : orNull(arc.roti.value),
    stecPhase: orNull(phase),
    arc: arc.id,
  };
}

export function noVtec(links: TrackedLink[]): Estimate {
  return { links, vtec: NaN, sigma: NaN, elevation: NaN, satellites: 0, status: 'no-satellites' };
}

export function toSample(time: GpsSeconds, estimate: Estimate): MeasuredSample {
  const { links, vtec, satellites } = estimate;
  return {
    timeMs: gpsToUnixMs(time),
    vtec: orNull(vtec),
    vtecSigma: orNull(estimate.sigma),
    roti: stationRoti(links, satellites > 0),
    satellites,
    status: vtec < 0 ? 'negative' : estimate.status,
    elevation: orNull(estimate.elevation),
    mapVtec: null,
    links,
  };
}

/** The links' mean. Where orbits are known, a link without one is unhealthy or may be low, and is left out. */
function stationRoti(links: TrackedLink[], hasOrbits: boolean): TecuPerMinute | null {
  let sum = 0;
  let count = 0;
  for (const { roti, elevation } of links) {
    if (roti === null || (hasOrbits && elevation === null)) continue;
    sum += roti;
    count++;
  }
  return orNull(sum / count);
}

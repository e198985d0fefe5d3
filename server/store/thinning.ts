import type { UnixMs } from '../../shared/units.js';
import type { TecSample } from '../tec/sample.js';
import { decodeRecord, encodeRecord, recordTime, withExtremes, type Extremes } from './record.js';
import { TIER_STEP_MS, type RetentionMs, type StoredSample, type Tier } from './store.js';

export const THINNED_TIERS = ['detail', 'summary'] as const;
export type ThinnedTier = (typeof THINNED_TIERS)[number];

export interface TierEntry {
  tier: Tier;
  record: Buffer;
}

const FASTEST_KEPT_STEP_MS = 250;
const NO_EXTREMES: Extremes = { vtecMin: null, vtecMax: null, rotiMax: null };

/** A stream faster than 4 Hz gets a shorter live tier instead of a larger one. */
export function liveCountLimit(retention: RetentionMs): number {
  return Math.ceil(retention.live / FASTEST_KEPT_STEP_MS) + 1;
}

export function intervalOf(tier: ThinnedTier, timeMs: UnixMs): number {
  return Math.floor(timeMs / TIER_STEP_MS[tier]);
}

/**
 * Turns one station's samples into the records of every tier. Each live record carries the extremes of the
 * intervals that are still open, so the newest one is all that it takes to carry on after a restart.
 */
export class Thinner {
  #newest: Buffer | null;
  #open: Extremes[];

  constructor(newestLiveRecord: Buffer | null) {
    this.#newest = newestLiveRecord;
    this.#open = newestLiveRecord
      ? decodeRecord(newestLiveRecord).extremes
      : THINNED_TIERS.map(() => NO_EXTREMES);
  }

  get newestMs(): UnixMs | null {
    return this.#newest && recordTime(this.#newest);
  }

  /** The intervals that the sample closes and then its live record; nothing unless it is the newest. */
  add(sample: TecSample): TierEntry[] {
    if (!Number.isInteger(sample.timeMs)) sample = { ...sample, timeMs: Math.round(sample.timeMs) };
    if (!Number.isSafeInteger(sample.timeMs) || sample.timeMs <= (this.newestMs ?? -1)) return [];
    const entries: TierEntry[] = [];
    const previous = this.#newest;
    this.#open = THINNED_TIERS.map((tier, index) => {
      const open = this.#open[index];
      if (!previous || intervalOf(tier, recordTime(previous)) === intervalOf(tier, sample.timeMs)) {
        return widen(open, sample);
      }
      entries.push({ tier, record: closeInterval(tier, previous, open) });
      return widen(NO_EXTREMES, sample);
    });
    this.#newest = encodeRecord(sample, this.#open);
    entries.push({ tier: 'live', record: this.#newest });
    return entries;
  }
}

function widen({ vtecMin, vtecMax, rotiMax }: Extremes, { vtec, roti }: TecSample): Extremes {
  return {
    vtecMin: pick(Math.min, vtecMin, vtec),
    vtecMax: pick(Math.max, vtecMax, vtec),
    rotiMax: pick(Math.max, rotiMax, roti),
  };
}

function pick(choose: typeof Math.min, soFar: number | null, value: number | null): number | null {
  return value === null || !Number.isFinite(value) ? soFar : choose(soFar ?? value, value);
}

function closeInterval(tier: ThinnedTier, lastRecord: Buffer, extremes: Extremes): Buffer {
  const record =
    tier === 'detail'
      ? withExtremes(lastRecord, [extremes])
      : encodeRecord({ ...decodeRecord(lastRecord).sample, links: [] }, [extremes]);
  // Copied out of a shared slab, where a long-lived record would pin its short-lived neighbours.
  return Buffer.from(new Uint8Array(record).buffer);
}

export function toStoredSample(tier: Tier, record: Buffer): StoredSample {
  const { sample, extremes } = decodeRecord(record);
  if (tier === 'live') return Object.assign(sample, { vtecMin: sample.vtec, vtecMax: sample.vtec });
  const [{ vtecMin, vtecMax, rotiMax }] = extremes;
  return Object.assign(sample, { vtecMin, vtecMax, roti: rotiMax });
}

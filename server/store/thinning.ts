import { DAY_MS, type UnixMs } from '../../shared/units.js';
import type { TecSample } from '../tec/sample.js';
import { decodeRecord, encodeRecord, recordTime, withExtremes, type Extremes } from './record.js';
import { TIER_STEP_MS, type RetentionMs, type StoredSample, type Tier } from './store.js';

export const THINNED_TIERS = ['detail', 'summary'] as const;
export type ThinnedTier = (typeof THINNED_TIERS)[number];

interface TierEntry {
  tier: Tier;
  record: Buffer;
}

/** Thinned rows that a rewind took out of the history. */
export interface Aside {
  /** The time that the station went back to. */
  fromMs: UnixMs;
  /** Its newest until then. */
  untilMs: UnixMs;
}

export interface AsideStep extends Aside {
  /**
   * `set-aside` takes the rows of the sample's interval and later, and drops the live ones from its time on.
   * `bring-back` returns those before the sample's interval, each in the place of any other row of its own.
   * The rest stay aside unless the sample is after `untilMs`.
   */
  action: 'set-aside' | 'bring-back' | 'discard';
  /** The time of the sample that caused it. */
  atMs: UnixMs;
}

export type HistoryStep = TierEntry | AsideStep;

/** Its name in a store, which says all that a `Thinner` needs of it. */
export const asideName = ({ fromMs, untilMs }: Aside): string => `${fromMs}-${untilMs}`;

export function asideNamed(name: string): Aside {
  const [fromMs, untilMs] = name.split('-').map(Number);
  return { fromMs, untilMs };
}

const lengthOf = ({ fromMs, untilMs }: Aside): number => untilMs - fromMs;

/** Beyond this, the shortest step back is forgotten. */
const MAX_ASIDES = 4;
/** A wrong clock misdates a stream by whole weeks. */
const HALF_WEEK_MS = 3.5 * DAY_MS;
const FASTEST_KEPT_STEP_MS = 250;
const NO_EXTREMES: Extremes = { vtecMin: null, vtecMax: null, rotiMax: null };

/** A stream faster than 4 Hz gets a shorter live tier instead of a larger one. */
export function liveCountLimit(retention: RetentionMs): number {
  return Math.ceil(retention.live / FASTEST_KEPT_STEP_MS) + 1;
}

/** Rows and not times bound a thinned tier, so that an epoch with a wild date displaces one row at most. */
export function rowLimit(tier: ThinnedTier, retention: RetentionMs): number {
  return Math.ceil(retention[tier] / TIER_STEP_MS[tier]) + 1;
}

export function intervalStart(tier: ThinnedTier, timeMs: UnixMs): UnixMs {
  return intervalOf(tier, timeMs) * TIER_STEP_MS[tier];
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
  /** The earliest to end comes first. */
  #asides: Aside[];

  constructor(newestLiveRecord: Buffer | null, asides: Aside[] = []) {
    this.#newest = newestLiveRecord;
    this.#open = newestLiveRecord
      ? decodeRecord(newestLiveRecord).extremes
      : THINNED_TIERS.map(() => NO_EXTREMES);
    this.#asides = asides.toSorted((a, b) => a.untilMs - b.untilMs);
  }

  get newestMs(): UnixMs | null {
    return this.#newest && recordTime(this.#newest);
  }

  /**
   * The intervals that the sample closes, what it does to the rows set aside, and then its live record.
   * Nothing unless it is the newest or `rewind` is given.
   */
  add(sample: TecSample, rewind = false): HistoryStep[] {
    if (!Number.isInteger(sample.timeMs)) sample = { ...sample, timeMs: Math.round(sample.timeMs) };
    const { timeMs } = sample;
    const previous = this.#newest;
    const previousMs = this.newestMs ?? -1;
    const goesBack = rewind && timeMs >= 0 && timeMs < previousMs;
    if (!Number.isSafeInteger(timeMs) || (timeMs <= previousMs && !goesBack)) return [];
    const steps: HistoryStep[] = [];
    this.#open = THINNED_TIERS.map((tier, index) => {
      const open = this.#open[index];
      if (!previous || intervalOf(tier, previousMs) === intervalOf(tier, timeMs)) return widen(open, sample);
      steps.push({ tier, record: closeInterval(tier, previous, open) });
      return widen(NO_EXTREMES, sample);
    });
    if (goesBack) steps.push(...this.#setAside({ fromMs: timeMs, untilMs: previousMs }));
    else if (this.#asides.length > 0) steps.push(...this.#settleAsides(previousMs, timeMs));
    this.#newest = encodeRecord(sample, this.#open);
    steps.push({ tier: 'live', record: this.#newest });
    return steps;
  }

  #setAside(aside: Aside): AsideStep[] {
    const others = this.#asides.filter((other) => asideName(other) !== asideName(aside));
    const forgotten = others.sort((a, b) => lengthOf(b) - lengthOf(a)).splice(MAX_ASIDES - 1);
    this.#asides = [...others, aside].sort((a, b) => a.untilMs - b.untilMs);
    return [
      ...forgotten.map((other): AsideStep => ({ ...other, action: 'discard', atMs: aside.fromMs })),
      { ...aside, action: 'set-aside', atMs: aside.fromMs },
    ];
  }

  /** A leap that undoes a step back, or a week of it, shows it to have been an error. Time that just passes does not. */
  #settleAsides(previousMs: UnixMs, timeMs: UnixMs): AsideStep[] {
    const steps = this.#asides.flatMap((aside): AsideStep[] => {
      const isUndone = timeMs - previousMs >= Math.min(lengthOf(aside), HALF_WEEK_MS);
      if (!isUndone && aside.untilMs >= timeMs) return [];
      return [{ ...aside, action: isUndone ? 'bring-back' : 'discard', atMs: timeMs }];
    });
    this.#asides = this.#asides.filter(({ untilMs }) => untilMs >= timeMs);
    return steps;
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

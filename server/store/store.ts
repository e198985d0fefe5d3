import type { Observable } from 'rxjs';
import type { Alert, Controls } from '../../shared/alerts.js';
import type { StationState } from '../../shared/station.js';
import { DAY_MS, MINUTE_MS, type Tecu, type UnixMs } from '../../shared/units.js';
import type { Ephemeris } from '../gnss/ephemeris.js';
import type { TecSample } from '../tec/sample.js';

/** `live` has every epoch, `detail` a sample with links each 30 s, `summary` one without links each 5 min. */
export type Tier = 'live' | 'detail' | 'summary';
export const TIER_STEP_MS = { detail: 30_000, summary: 5 * MINUTE_MS } as const;

/** How far each tier reaches back from its newest sample, by the data's own time. */
export type RetentionMs = Record<Tier, number>;
export const DEFAULT_RETENTION_MS: RetentionMs = {
  live: 5 * MINUTE_MS,
  detail: DAY_MS,
  summary: 30 * DAY_MS,
};

/** In a thinned tier this is the last sample of its interval, with the interval's extremes and largest ROTI. */
export interface StoredSample extends TecSample {
  vtecMin: Tecu | null;
  vtecMax: Tecu | null;
}

/** Text that only a station's own worker reads back, to carry on after a restart or a takeover. */
export type Checkpoints = Partial<Record<'calibration' | 'alerts' | 'outbox', string>>;

/** Stored whole or not at all. */
export interface StationWrite {
  /** Ignored unless it is newer than the station's newest, so nothing is ever stored twice. */
  sample?: TecSample;
  /** Each replaces the logged alert of the same id. */
  alerts?: Alert[];
  state?: StationState;
  checkpoints?: Checkpoints;
}

/** The sole right to write one station. The store renews it until it is released or lost. */
export interface StationLease {
  /** As they were when the lease was taken. */
  readonly checkpoints: Checkpoints;
  readonly newestMs: UnixMs | null;
  /** Resolves if another worker has taken the station. Later writes are refused. */
  readonly lost: Promise<void>;
  /** Never throws or waits. While the store is unwritable, writes queue in order up to a bound. */
  write(write: StationWrite): void;
  /**
   * True once all writes so far are stored; false if the lease is lost or closed first. On a full disk the
   * embedded store's memory counts as stored, so that alerts still go out.
   */
  stored(): Promise<boolean>;
  /** Flushes and lets go. With `retire` the station also leaves the list; its history stays. */
  release(options?: { retire?: boolean }): Promise<void>;
}

export type StoreChange =
  | {
      kind: 'sample';
      station: string;
      sample: TecSample;
      /** The one before it, to detect a gap by. */
      previousMs: UnixMs | null;
    }
  | { kind: 'state'; station: string; state: StationState }
  | { kind: 'alert'; station: string; alert: Alert }
  | { kind: 'controls'; station: string; controls: Controls }
  | { kind: 'retired'; station: string }
  /** Comes first, and whenever changes may have been missed: read again what you depend on. */
  | { kind: 'resync' };

export interface StoreHealth {
  /** Null while the store can be read and written. */
  problem: string | null;
  queuedWrites: number;
  /** Writes given up because the queue was full. */
  droppedWrites: number;
}

/** Reads reject with this at once while the store cannot be reached. */
export class StoreUnavailableError extends Error {
  override readonly name = 'StoreUnavailableError';
}

/** What ingest uses. */
export interface StoreWriter {
  /**
   * Null while another worker holds the station, or may be about to return to it after an outage.
   * Rejects with `StoreUnavailableError` while the store cannot be reached.
   */
  claim(station: string): Promise<StationLease | null>;
  /** Announces this worker, to be repeated every few seconds, and gives the ids of all live ones, itself included. */
  announce(): Promise<string[]>;
  readonly workerId: string;
  /** Offers ephemerides to other workers and to the next start. Repeats are dropped. */
  shareEphemerides(ephemerides: Ephemeris[]): void;
  /** Those already stored, and then each that any worker shares. */
  readonly ephemerides: Observable<Ephemeris>;
  /** Changes of controls alone, so that ingest need not hear every sample. */
  readonly controlChanges: Observable<Extract<StoreChange, { kind: 'controls' | 'resync' }>>;
  controls(station: string): Promise<Controls>;
}

/** What the gateway uses. Time ranges include both ends. */
export interface StoreReader {
  /** Every station's changes as they are stored, in order for each station. */
  readonly changes: Observable<StoreChange>;
  stations(): Promise<StationState[]>;
  newest(station: string): Promise<TecSample | null>;
  /** Oldest first. A thinned tier holds only intervals that are over. */
  samples(station: string, tier: Tier, fromMs: UnixMs, toMs: UnixMs): Promise<StoredSample[]>;
  /** The bounded log, one entry for each alert as of its latest change, newest first. */
  alerts(station: string): Promise<Alert[]>;
  controls(station: string): Promise<Controls>;
  /** Atomic: `change` runs again if someone else wrote in between. */
  updateControls(station: string, change: (controls: Controls) => Controls): Promise<Controls>;
}

export interface Store extends StoreWriter, StoreReader {
  health(): StoreHealth;
  /** Flushes what it can within a few seconds, and releases every lease. */
  close(): Promise<void>;
}

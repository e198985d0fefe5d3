import type { Logger } from 'pino';
import type { Controls } from '../../../shared/alerts.js';
import type { StationState } from '../../../shared/station.js';
import { type StoreReader, StoreUnavailableError } from '../../store/store.js';
import type { TecSample } from '../../tec/sample.js';
import { type Trend, TREND_REACH_MS } from './trend.js';

/** What the gateway remembers of a station. */
export interface StationEntry {
  state: StationState;
  controls: Controls;
  newest: TecSample | null;
  trend: Trend;
  /** By `performance.now()`, so that no wrong or stepped clock does harm. */
  refreshedMs: number;
  /** Why `state` can no longer be believed. */
  offline: string | null;
}

/** What the list of stations leaves out. One whose data is damaged is shown without, and the others go on. */
export async function readStored(
  store: StoreReader,
  station: string,
  log: Logger,
): Promise<Pick<StationEntry, 'controls' | 'newest'> & { recent: TecSample[] }> {
  const orElse =
    <Value>(fallback: Value) =>
    (error: unknown): Value => {
      if (error instanceof StoreUnavailableError) throw error;
      log.error({ err: error, station }, "Reading a station's stored data failed");
      return fallback;
    };
  const [controls, newest] = await Promise.all([
    store.controls(station).catch(orElse<Controls>({ rules: {}, silenced: {}, acknowledged: [] })),
    store.newest(station).catch(orElse(null)),
  ]);
  if (!newest) return { controls, newest, recent: [] };
  const recent = await store
    .samples(station, 'summary', newest.timeMs - TREND_REACH_MS, newest.timeMs)
    .catch(orElse([]));
  return { controls, newest, recent };
}

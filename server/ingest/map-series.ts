import { setImmediate } from 'node:timers/promises';
import { MAP_HISTORY_STEP_MS, MAP_STEP_MS } from '../../shared/map.js';
import type { StationState } from '../../shared/station.js';
import { DAY_MS, HOUR_MS, type UnixMs } from '../../shared/units.js';
import { mapTimeAfter } from '../network/mapper.js';
import type { MapKind, MapLease, StoreReader } from '../store/store.js';
import type { TecSample } from '../tec/sample.js';
import { AGREEMENT_MS, MapClock, type MapTime, type StationProgress } from './map-clock.js';
import { MapThread } from './map-thread.js';

/** How much of the past a start works through: a day for a small network, and an hour for a large one. */
const START_STATION_MS = 500 * HOUR_MS;
/** After this long, the fit has forgotten where it started. */
const WARM_UP_MS = 6 * HOUR_MS;
/** The most that is read at once, over all stations and for one. */
const WINDOW = { stationMinutes: 1000, minutes: 30 } as const;
/** Stations that are read between two turns of the event loop. */
const READ_BATCH = 10;
const ENDED_STATUSES: StationState['status'][] = ['ended', 'failed', 'offline'];

const floorToStep = (timeMs: UnixMs): UnixMs => Math.floor(timeMs / MAP_STEP_MS) * MAP_STEP_MS;

interface Fit {
  thread: MapThread;
  /** It has taken every sample before this. */
  timeMs: UnixMs;
  /** Maps up to this are in the store already. */
  storedMs: UnixMs;
}

export interface MapCounters {
  onMap(kind: MapKind, timeMs: UnixMs, stations: number): void;
}

/** The maps of the real stations, or of the simulated ones: from the store's samples back into the store. */
export class MapSeries {
  private readonly clock = new MapClock();
  private fit: Fit | null = null;

  constructor(
    private readonly kind: MapKind,
    private readonly store: StoreReader,
    private readonly lease: MapLease,
    private readonly counters: MapCounters,
  ) {}

  /** Does a bounded piece of the work that is due, and tells whether more is. */
  async work(stations: StationState[]): Promise<boolean> {
    const newest = new Map<string, TecSample | null>();
    await inBatches(stations, async ({ id }) => void newest.set(id, await this.store.newest(id)));
    const progress = stations.map((station) => progressOf(station, newest.get(station.id)));
    const time = this.clock.look(progress, performance.now(), Date.now());
    if (!time || time.completeMs === -Infinity) return false;

    const fit = await this.fitFor(time, stations.length);
    const dueMs = floorToStep(time.completeMs);
    const minutes = Math.min(WINDOW.minutes, Math.ceil(WINDOW.stationMinutes / stations.length));
    const untilMs = Math.min(dueMs, fit.timeMs + minutes * MAP_STEP_MS);
    if (untilMs <= fit.timeMs) return false;
    await inBatches(stations, (station) => this.read(station, newest.get(station.id), fit, untilMs));
    while (fit.timeMs < untilMs) await this.step(fit, dueMs);
    return untilMs < dueMs;
  }

  async close(): Promise<void> {
    const { fit } = this;
    this.fit = null;
    await fit?.thread.close();
  }

  /** Starts again when time has gone back, or has leapt too far ahead to work through. */
  private async fitFor({ networkMs, completeMs, isRecorded }: MapTime, stations: number): Promise<Fit> {
    const spanMs = isRecorded ? DAY_MS : Math.min(DAY_MS, Math.max(HOUR_MS, START_STATION_MS / stations));
    const { fit } = this;
    if (fit && fit.timeMs <= networkMs + 2 * AGREEMENT_MS && fit.timeMs >= completeMs - spanMs - HOUR_MS)
      return fit;
    await this.close();
    const newestMs = (await this.store.newestMap(this.kind))?.timeMs ?? -Infinity;
    const storedMs = newestMs <= networkMs + 2 * AGREEMENT_MS ? newestMs : -Infinity;
    const timeMs = floorToStep(Math.max(completeMs - spanMs, storedMs - WARM_UP_MS));
    return (this.fit = { thread: new MapThread(this.kind === 'simulated'), timeMs, storedMs });
  }

  private async read(
    { id, position }: StationState,
    newest: TecSample | null | undefined,
    fit: Fit,
    untilMs: UnixMs,
  ): Promise<void> {
    if (!position || !newest || newest.timeMs < fit.timeMs) return;
    const stored: TecSample[] = await this.store.samples(id, 'detail', fit.timeMs, untilMs - 1);
    // A station's very last sample never reaches a thinned tier.
    if (newest.timeMs < untilMs) stored.push(newest);
    const lastOfMinute = new Map(stored.map((sample) => [mapTimeAfter(sample.timeMs), sample]));
    if (stored.length > 0)
      fit.thread.add([...lastOfMinute.values()].map((sample) => ({ id, position, sample })));
  }

  /** Of the minutes that it catches up on, only those that history keeps get a map. */
  private async step(fit: Fit, dueMs: UnixMs): Promise<void> {
    const timeMs = fit.timeMs + MAP_STEP_MS;
    const isWanted = timeMs > fit.storedMs && (timeMs === dueMs || timeMs % MAP_HISTORY_STEP_MS === 0);
    const map = await fit.thread.advanceTo(timeMs, isWanted);
    if (map) {
      await this.lease.write(map);
      this.counters.onMap(this.kind, timeMs, map.stations.length);
    }
    // Not before the write, so that a map which an outage stopped is written after it.
    fit.timeMs = timeMs;
  }
}

function progressOf(
  { id, recorded, status, updated }: StationState,
  newest?: TecSample | null,
): StationProgress {
  const recording = ENDED_STATUSES.includes(status) ? 'ended' : 'playing';
  const stream = Date.now() - Date.parse(updated) > AGREEMENT_MS ? 'abandoned' : 'live';
  return { id, newestMs: newest?.timeMs ?? null, source: recorded ? recording : stream };
}

async function inBatches<Item>(items: Item[], work: (item: Item) => Promise<void>): Promise<void> {
  for (let start = 0; start < items.length; start += READ_BATCH) {
    await Promise.all(items.slice(start, start + READ_BATCH).map(work));
    await setImmediate();
  }
}

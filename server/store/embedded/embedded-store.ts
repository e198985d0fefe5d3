import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { filter, startWith, Subject } from 'rxjs';
import type { Alert, Controls } from '../../../shared/alerts.js';
import type { StationState } from '../../../shared/station.js';
import type { UnixMs } from '../../../shared/units.js';
import type { Ephemeris } from '../../gnss/ephemeris.js';
import type { TecSample } from '../../tec/sample.js';
import { isControlChange, parseControls } from '../contents.js';
import { DataFolder } from './data-folder.js';
import { DiskQueue } from './disk-queue.js';
import { EphemerisList } from './ephemeris-list.js';
import { StationData } from './station-data.js';
import { decodeRecord } from '../record.js';
import {
  DEFAULT_RETENTION_MS,
  type RetentionMs,
  type StationLease,
  type StationWrite,
  type Store,
  type StoreChange,
  type StoredSample,
  type StoreHealth,
  type Tier,
} from '../store.js';
import { toStoredSample } from '../thinning.js';

export interface EmbeddedStoreOptions {
  /** Null keeps everything in memory. */
  dataDir: string | null;
  retention?: Partial<RetentionMs>;
  log: Logger;
}

/** What `kill -9` can lose. Writes that someone awaits with `stored()` are saved at once. */
const SAVE_INTERVAL_MS = 1000;
/** Longer, because after a failure each attempt writes whole snapshots. */
const RETRY_INTERVAL_MS = 5000;

/** The store of a single process. Rejects with an `InputError` if the folder is in use or unusable. */
export async function openEmbeddedStore(options: EmbeddedStoreOptions): Promise<Store> {
  const retention = { ...DEFAULT_RETENTION_MS, ...options.retention };
  const { dataDir, log } = options;
  return new EmbeddedStore(
    dataDir === null ? null : await DataFolder.open(dataDir, retention, log),
    retention,
    log,
  );
}

/** Callers get what they would get from Redis, and never an object that the store holds. */
const copy = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value)) as Value;

class EmbeddedStore implements Store {
  readonly workerId = randomUUID();
  readonly #changes = new Subject<StoreChange>();
  readonly changes = this.#changes.pipe(startWith<StoreChange>({ kind: 'resync' }));
  readonly controlChanges = this.changes.pipe(filter(isControlChange));
  readonly ephemerides;

  readonly #folder: DataFolder | null;
  readonly #retention: RetentionMs;
  readonly #disk: DiskQueue;
  readonly #stations: Map<string, StationData>;
  readonly #ephemerides: EphemerisList;
  readonly #leases = new Map<string, StationLease>();
  #saveTimer: NodeJS.Timeout | undefined;
  #closed: Promise<void> | null = null;

  constructor(folder: DataFolder | null, retention: RetentionMs, log: Logger) {
    this.#folder = folder;
    this.#retention = retention;
    this.#disk = new DiskQueue(log);
    this.#stations = folder?.stations ?? new Map<string, StationData>();
    this.#ephemerides = new EphemerisList(folder);
    this.ephemerides = this.#ephemerides.all;
    if (folder) this.#scheduleSave();
  }

  async claim(station: string): Promise<StationLease | null> {
    if (this.#closed || this.#leases.has(station)) return null;
    const data = this.#dataOf(station);
    if (data.facts.retiredMs) data.update({ retiredMs: null });
    const isHeld = (): boolean => this.#leases.get(station) === lease;
    let refused = false;
    const lease: StationLease = {
      checkpoints: { ...data.facts.checkpoints },
      newestMs: data.newestMs,
      lost: new Promise(() => {}),
      write: (write) => {
        if (isHeld()) this.#write(station, data, write);
        else refused = true;
      },
      stored: async () => {
        if (isHeld()) await this.#disk.save(data);
        return !refused;
      },
      release: async ({ retire = false } = {}) => {
        if (!isHeld()) return;
        this.#leases.delete(station);
        if (retire) {
          data.update({ state: null, retiredMs: Date.now() });
          this.#changes.next({ kind: 'retired', station });
        }
        await this.#disk.save(data);
      },
    };
    this.#leases.set(station, lease);
    return lease;
  }

  #write(station: string, data: StationData, { sample, alerts, state, checkpoints }: StationWrite): void {
    const previousMs = data.newestMs;
    const record = sample && data.addSample(sample);
    if (alerts?.length || state || checkpoints) {
      data.update(copy({ alerts: alerts?.length ? alerts : undefined, state, checkpoints }));
    }
    if (!this.#changes.observed) return;
    if (record)
      this.#changes.next({ kind: 'sample', station, sample: decodeRecord(record).sample, previousMs });
    for (const alert of alerts ?? []) this.#changes.next({ kind: 'alert', station, alert: copy(alert) });
    if (state) this.#changes.next({ kind: 'state', station, state: copy(state) });
  }

  async announce(): Promise<string[]> {
    return [this.workerId];
  }

  shareEphemerides(ephemerides: Ephemeris[]): void {
    for (const ephemeris of ephemerides) this.#ephemerides.add(ephemeris);
  }

  async stations(): Promise<StationState[]> {
    return copy([...this.#stations.keys()].sort().flatMap((id) => this.#stations.get(id)?.facts.state ?? []));
  }

  async newest(station: string): Promise<TecSample | null> {
    const record = this.#stations.get(station)?.newestRecord;
    return record ? decodeRecord(record).sample : null;
  }

  async samples(station: string, tier: Tier, fromMs: UnixMs, toMs: UnixMs): Promise<StoredSample[]> {
    const data = this.#stations.get(station);
    if (!data) return [];
    const records =
      tier === 'live'
        ? data.liveRecords(fromMs, toMs)
        : await this.#disk.run(data, () => data.thinnedRecords(tier, fromMs, toMs));
    return records.map((record) => toStoredSample(tier, record));
  }

  async alerts(station: string): Promise<Alert[]> {
    return copy(this.#stations.get(station)?.facts.alerts ?? []);
  }

  async controls(station: string): Promise<Controls> {
    return this.#controlsOf(station);
  }

  async updateControls(station: string, change: (controls: Controls) => Controls): Promise<Controls> {
    const controls = change(this.#controlsOf(station));
    const data = this.#dataOf(station);
    data.update({ controls: copy(controls) });
    this.#changes.next({ kind: 'controls', station, controls: copy(controls) });
    await this.#disk.save(data);
    return controls;
  }

  health(): StoreHealth {
    const { problem } = this.#disk;
    let queuedWrites = 0;
    if (problem) for (const data of this.#stations.values()) queuedWrites += data.unsavedCount;
    return { problem, queuedWrites, droppedWrites: 0 };
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  async #close(): Promise<void> {
    clearTimeout(this.#saveTimer);
    this.#leases.clear();
    await this.#saveAll();
    await this.#folder?.unlock();
    this.#changes.complete();
    this.#ephemerides.complete();
  }

  #controlsOf(station: string): Controls {
    return parseControls(JSON.stringify(this.#stations.get(station)?.facts.controls));
  }

  #dataOf(station: string): StationData {
    const data =
      this.#stations.get(station) ??
      new StationData(this.#folder?.stationPath(station) ?? null, this.#retention);
    this.#stations.set(station, data);
    return data;
  }

  async #saveAll(): Promise<void> {
    const unsaved = [...this.#stations.values()].filter((data) => data.unsavedCount > 0);
    await Promise.all([this.#ephemerides, ...unsaved].map((owner) => this.#disk.save(owner)));
  }

  #scheduleSave(): void {
    if (this.#closed) return;
    const saveAndRepeat = (): void => void this.#saveAll().then(() => this.#scheduleSave());
    this.#saveTimer = setTimeout(
      saveAndRepeat,
      this.#disk.problem ? RETRY_INTERVAL_MS : SAVE_INTERVAL_MS,
    ).unref();
  }
}

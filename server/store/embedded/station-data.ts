import { join } from 'node:path';
import type { Alert, Controls } from '../../../shared/alerts.js';
import type { StationState } from '../../../shared/station.js';
import type { UnixMs } from '../../../shared/units.js';
import type { TecSample } from '../../tec/sample.js';
import { alertLog } from '../contents.js';
import { recordTime } from '../record.js';
import type { Checkpoints, RetentionMs } from '../store.js';
import { liveCountLimit, THINNED_TIERS, Thinner, type ThinnedTier } from '../thinning.js';
import { Journal } from './journal.js';
import { ThinnedHistory } from './thinned-history.js';

/** Everything but samples. The journal holds what changed from each save to the next. */
export interface StationFacts {
  state?: StationState | null;
  alerts?: Alert[];
  checkpoints?: Checkpoints;
  controls?: Controls;
  /** By the wall clock. */
  retiredMs?: UnixMs | null;
}

const LENGTH_BYTES = 4;
const JSON_START = '{'.charCodeAt(0);

function merge(facts: StationFacts, change: StationFacts): StationFacts {
  const merged = { ...facts, ...change };
  if (change.alerts) merged.alerts = alertLog([...(facts.alerts ?? []), ...change.alerts]);
  if (change.checkpoints) merged.checkpoints = { ...facts.checkpoints, ...change.checkpoints };
  return merged;
}

/** One station in the embedded store. The caller runs one asynchronous method at a time. */
export class StationData {
  facts: StationFacts = {};
  /** Changes that are in memory only. */
  unsavedCount = 0;
  readonly #retention: RetentionMs;
  readonly #journal: Journal | null;
  readonly #thinned: Record<ThinnedTier, ThinnedHistory>;
  readonly #live: Buffer[] = [];
  #thinner = new Thinner(null);
  #unsavedFacts: StationFacts | null = null;
  #savedUntilMs = -Infinity;

  constructor(folder: string | null, retention: RetentionMs) {
    this.#retention = retention;
    this.#journal = folder === null ? null : new Journal(join(folder, 'journal'));
    this.#thinned = {
      detail: new ThinnedHistory('detail', retention.detail, folder),
      summary: new ThinnedHistory('summary', retention.summary, folder),
    };
  }

  async load(): Promise<void> {
    for (const part of (await this.#journal?.read())?.flatMap(partsOf) ?? []) {
      if (part[0] === JSON_START) this.facts = merge(this.facts, JSON.parse(String(part)) as StationFacts);
      else this.#addLive(part);
    }
    this.#thinner = new Thinner(this.newestRecord);
    for (const tier of THINNED_TIERS) await this.#thinned[tier].load();
  }

  get newestRecord(): Buffer | null {
    return this.#live.at(-1) ?? null;
  }

  get newestMs(): UnixMs | null {
    return this.#thinner.newestMs;
  }

  /** Gives the live record, or null if the sample is not the newest. */
  addSample(sample: TecSample): Buffer | null {
    const entries = this.#thinner.add(sample);
    if (entries.length === 0) return null;
    for (const { tier, record } of entries) {
      if (tier === 'live') this.#addLive(record);
      else this.#thinned[tier].add(record);
    }
    if (this.#journal) this.unsavedCount++;
    return this.newestRecord;
  }

  /** Keeps `change`, which the caller must not touch again. */
  update(change: StationFacts): void {
    this.facts = merge(this.facts, change);
    if (!this.#journal) return;
    this.#unsavedFacts = merge(this.#unsavedFacts ?? {}, change);
    this.unsavedCount++;
  }

  liveRecords(fromMs: UnixMs, toMs: UnixMs): Buffer[] {
    return this.#live.filter((record) => recordTime(record) >= fromMs && recordTime(record) <= toMs);
  }

  thinnedRecords(tier: ThinnedTier, fromMs: UnixMs, toMs: UnixMs): Promise<Buffer[]> {
    return this.#thinned[tier].read(fromMs, toMs);
  }

  async save(): Promise<void> {
    if (!this.#journal || this.unsavedCount === 0) return;
    // Writes go on meanwhile, so what is to be saved is fixed here.
    const { facts, unsavedCount } = this;
    const live = [...this.#live];
    const changes = toPayload(
      this.#unsavedFacts,
      live.filter((record) => recordTime(record) > this.#savedUntilMs),
    );
    this.#unsavedFacts = null;
    this.#savedUntilMs = this.newestMs ?? -Infinity;
    try {
      // A journal that was ahead of the segments would lose a closed interval in a crash.
      for (const tier of THINNED_TIERS) await this.#thinned[tier].save();
    } catch (error) {
      this.#journal.markIncomplete();
      throw error;
    }
    await this.#journal.save([changes], () => [toPayload(facts, []), toPayload(null, live)]);
    this.unsavedCount -= unsavedCount;
  }

  #addLive(record: Buffer): void {
    const live = this.#live;
    live.push(record);
    const oldestKeptMs = recordTime(record) - this.#retention.live;
    while (live.length > liveCountLimit(this.#retention) || recordTime(live[0]) < oldestKeptMs) live.shift();
  }
}

/** Each part follows its length. Sharing a frame, a sample and the alert that it raised are saved together. */
function toPayload(facts: StationFacts | null, records: Buffer[]): Buffer {
  const parts = facts ? [Buffer.from(JSON.stringify(facts)), ...records] : records;
  const payload = Buffer.allocUnsafe(parts.reduce((size, part) => size + LENGTH_BYTES + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    offset = payload.writeUInt32LE(part.length, offset);
    offset += part.copy(payload, offset);
  }
  return payload;
}

function partsOf(payload: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  for (let offset = 0; offset < payload.length;) {
    const start = offset + LENGTH_BYTES;
    offset = start + payload.readUInt32LE(offset);
    parts.push(payload.subarray(start, offset));
  }
  return parts;
}

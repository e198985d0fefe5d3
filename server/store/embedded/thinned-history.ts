import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { DAY_MS, HOUR_MS, type UnixMs } from '../../../shared/units.js';
import { recordTime } from '../record.js';
import { intervalOf, type ThinnedTier } from '../thinning.js';
import { append, fromFrames, readOrEmpty, toFrames, unlessMissing } from './files.js';

const SEGMENT_MS = { detail: HOUR_MS, summary: DAY_MS };

/**
 * One thinned tier of one station: append-only segment files, and in memory only what is not yet in them.
 * The caller runs one asynchronous method at a time.
 */
export class ThinnedHistory {
  readonly #tier: ThinnedTier;
  readonly #retentionMs: number;
  readonly #folder: string | null;
  /** The start of each segment on disk, rising. */
  #segments: UnixMs[] = [];
  #unsaved: Buffer[] = [];
  #newestMs = -Infinity;

  constructor(tier: ThinnedTier, retentionMs: number, folder: string | null) {
    this.#tier = tier;
    this.#retentionMs = retentionMs;
    this.#folder = folder;
  }

  async load(): Promise<void> {
    if (this.#folder === null) return;
    const pattern = new RegExp(`^${this.#tier}-(\\d+)$`);
    this.#segments = ((await unlessMissing(readdir(this.#folder))) ?? [])
      .flatMap((name) => pattern.exec(name)?.slice(1).map(Number) ?? [])
      .sort((a, b) => a - b);
    for (const start of this.#segments.toReversed()) {
      const newest = fromFrames(await readOrEmpty(this.#path(start))).at(-1);
      if (!newest) continue;
      this.#newestMs = recordTime(newest);
      break;
    }
  }

  add(record: Buffer): void {
    const timeMs = recordTime(record);
    // Segments are saved before the journal, so after a crash an interval can be closed a second time.
    if (intervalOf(this.#tier, timeMs) <= intervalOf(this.#tier, this.#newestMs)) return;
    this.#newestMs = timeMs;
    this.#unsaved.push(record);
    while (recordTime(this.#unsaved[0]) < this.#oldestKeptMs) this.#unsaved.shift();
  }

  async read(fromMs: UnixMs, toMs: UnixMs): Promise<Buffer[]> {
    fromMs = Math.max(fromMs, this.#oldestKeptMs);
    const parts: Buffer[][] = [];
    for (const start of this.#segments) {
      if (start > toMs || start + SEGMENT_MS[this.#tier] <= fromMs) continue;
      parts.push(fromFrames(await readOrEmpty(this.#path(start))));
    }
    // An append that failed half way is repeated whole, so a record can be there twice.
    let previousMs = -Infinity;
    return [...parts, this.#unsaved].flat().filter((record) => {
      const timeMs = recordTime(record);
      if (timeMs <= previousMs) return false;
      previousMs = timeMs;
      return timeMs >= fromMs && timeMs <= toMs;
    });
  }

  /** Deletes first, which may be what makes room. */
  async save(): Promise<void> {
    while (this.#segments.length > 0 && this.#segments[0] + SEGMENT_MS[this.#tier] <= this.#oldestKeptMs) {
      await rm(this.#path(this.#segments[0]), { force: true });
      this.#segments.shift();
    }
    for (const start of new Set(this.#unsaved.map((record) => this.#segmentOf(record)))) {
      const records = new Set(this.#unsaved.filter((record) => this.#segmentOf(record) === start));
      if (!this.#segments.includes(start)) this.#segments.push(start);
      await append(this.#path(start), toFrames([...records]));
      this.#unsaved = this.#unsaved.filter((record) => !records.has(record));
    }
  }

  get #oldestKeptMs(): UnixMs {
    return this.#newestMs - this.#retentionMs;
  }

  #segmentOf(record: Buffer): UnixMs {
    const timeMs = recordTime(record);
    return timeMs - (timeMs % SEGMENT_MS[this.#tier]);
  }

  #path(start: UnixMs): string {
    return join(this.#folder ?? '', `${this.#tier}-${start}`);
  }
}

import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { DAY_MS, HOUR_MS, type UnixMs } from '../../../shared/units.js';
import { recordTime } from '../record.js';
import { TIER_STEP_MS } from '../store.js';
import type { ThinnedTier } from '../thinning.js';
import { append, fromFrames, readOrEmpty, replace, toFrames } from './files.js';

const SEGMENT_MS = { detail: HOUR_MS, summary: DAY_MS };
const UNCOUNTED = -1;

/** The files of one thinned tier, each with the records of an hour or a day. Only their list is in memory. */
export class Segments {
  readonly #tier: ThinnedTier;
  readonly #folder: string;
  /** Rising. */
  #starts: UnixMs[] = [];
  /** How many records each has. A file keeps these, so that five years need not be read to count them. */
  #counts: number[] = [];
  #countsAreSaved = true;
  /** Off the list and still on disk, until `save` replaces or deletes them. */
  readonly #outdated = new Set<UnixMs>();

  /** `names` are those of the folder's files. */
  constructor(tier: ThinnedTier, folder: string, names: string[] = []) {
    this.#tier = tier;
    this.#folder = folder;
    const pattern = new RegExp(`^${tier}-\\d+$`);
    this.#starts = names
      .filter((name) => pattern.test(name))
      .map((name) => Number(name.slice(tier.length + 1)))
      .sort((a, b) => a - b);
    this.#counts = this.#starts.map(() => UNCOUNTED);
  }

  /** Known without reading anything. */
  get mostRows(): number {
    return (this.#starts.length * SEGMENT_MS[this.#tier]) / TIER_STEP_MS[this.#tier];
  }

  async countRows(): Promise<number> {
    if (this.#counts.includes(UNCOUNTED)) await this.#count();
    return this.#counts.reduce((sum, count) => sum + count, 0);
  }

  async newestRecord(): Promise<Buffer | null> {
    for (const start of this.#starts.toReversed()) {
      const newest = (await this.#read(start)).at(-1);
      if (newest) return newest;
    }
    return null;
  }

  /** The files that overlap a range, one by one, without the oldest `skipped` rows, which must have been counted. */
  async *read(fromMs: UnixMs, toMs: UnixMs, skipped = 0): AsyncGenerator<Buffer[]> {
    for (const [index, start] of this.#starts.entries()) {
      if (start > toMs) return;
      const skippedHere = skipped > 0 ? Math.min(skipped, this.#counts[index]) : 0;
      skipped -= skippedHere;
      if (skipped === 0 && start + SEGMENT_MS[this.#tier] > fromMs)
        yield (await this.#read(start)).slice(skippedHere);
    }
  }

  /** Takes the file that holds `fromMs` and all later ones off the list, and gives their records. */
  async takeFrom(fromMs: UnixMs): Promise<Buffer[]> {
    const parts: Buffer[][] = [];
    for await (const records of this.read(fromMs, Infinity)) parts.push(records);
    const kept = this.#starts.length - parts.length;
    for (const start of this.#starts.splice(kept)) this.#outdated.add(start);
    this.#counts.length = kept;
    return parts.flat();
  }

  /** Deletes the oldest files that together hold no more than `rows`, which must have been counted. */
  async deleteRows(rows: number): Promise<void> {
    while (rows > 0 && this.#counts[0] <= rows) {
      rows -= this.#counts[0];
      await this.#deleteOldest();
    }
  }

  async deleteBefore(timeMs: UnixMs): Promise<void> {
    while (this.#starts[0] + SEGMENT_MS[this.#tier] <= timeMs) await this.#deleteOldest();
    if (!(this.#starts[0] < timeMs)) return;
    const kept = (await this.#read(this.#starts[0])).filter((record) => recordTime(record) >= timeMs);
    await replace(this.#path(this.#starts[0]), toFrames(kept));
    this.#counts[0] = kept.length;
    await this.countRows();
    this.#countsAreSaved = false;
  }

  /** Writes the first of `records` and those that share its file, and gives the time of the last. */
  async appendSome(records: Buffer[]): Promise<UnixMs> {
    const start = this.#startOf(records[0]);
    const end = records.findIndex((record) => this.#startOf(record) !== start);
    const written = end < 0 ? [...records] : records.slice(0, end);
    await (this.#outdated.has(start) ? replace : append)(this.#path(start), toFrames(written));
    this.#outdated.delete(start);
    let index = this.#starts.lastIndexOf(start);
    if (index < 0) {
      index = this.#starts.push(start) - 1;
      this.#counts.push(0);
      this.#countsAreSaved = false;
    }
    if (this.#counts[index] !== UNCOUNTED) this.#counts[index] += written.length;
    return recordTime(written[written.length - 1]);
  }

  /** To follow the appends. */
  async save(): Promise<void> {
    for (const start of this.#outdated) {
      await rm(this.#path(start), { force: true });
      this.#outdated.delete(start);
    }
    if (this.#countsAreSaved) return;
    await this.countRows();
    // The newest still grows, so it is counted at each start.
    const closed = this.#starts.slice(0, -1).map((start, index) => [start, this.#counts[index]]);
    if (closed.length === 0) await rm(this.#countsPath, { force: true });
    else await replace(this.#countsPath, toFrames([Buffer.from(JSON.stringify(closed))]));
    this.#countsAreSaved = true;
  }

  async #count(): Promise<void> {
    const [json = '[]'] = fromFrames(await readOrEmpty(this.#countsPath));
    const saved = new Map(JSON.parse(String(json)) as [UnixMs, number][]);
    for (const [index, start] of this.#starts.entries()) {
      if (this.#counts[index] !== UNCOUNTED) continue;
      const isNewest = index === this.#starts.length - 1;
      const count = isNewest ? undefined : saved.get(start);
      if (count === undefined && !isNewest) this.#countsAreSaved = false;
      this.#counts[index] = count ?? (await this.#read(start)).length;
    }
  }

  async #read(start: UnixMs): Promise<Buffer[]> {
    // An append that failed half way is repeated whole, so a record can be there twice.
    let previousMs = -Infinity;
    return fromFrames(await readOrEmpty(this.#path(start))).filter((record) => {
      const isNew = recordTime(record) > previousMs;
      if (isNew) previousMs = recordTime(record);
      return isNew;
    });
  }

  async #deleteOldest(): Promise<void> {
    await rm(this.#path(this.#starts[0]), { force: true });
    this.#starts.shift();
    this.#counts.shift();
  }

  #startOf(record: Buffer): UnixMs {
    const timeMs = recordTime(record);
    return timeMs - (timeMs % SEGMENT_MS[this.#tier]);
  }

  #path(start: UnixMs): string {
    return join(this.#folder, `${this.#tier}-${start}`);
  }

  get #countsPath(): string {
    return join(this.#folder, `${this.#tier}-counts`);
  }
}

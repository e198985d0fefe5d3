import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { UnixMs } from '../../../shared/units.js';
import { recordTime } from '../record.js';
import {
  type Aside,
  asideName,
  asideNamed,
  type AsideStep,
  intervalOf,
  intervalStart,
  type ThinnedTier,
} from '../thinning.js';
import { fromFrames, readOrEmpty, replace, toFrames } from './files.js';
import { Segments } from './segments.js';

const ASIDE_FILE = /^aside-(\d+-\d+)-(?:detail|summary)$/;

export const asideFile = (name: string, tier: ThinnedTier): string => `aside-${name}-${tier}`;

/** What the names of a station's files say was set aside. */
export function asidesAmong(names: string[]): Aside[] {
  return [...new Set(names.flatMap((name) => ASIDE_FILE.exec(name)?.[1] ?? []))].map(asideNamed);
}

/**
 * One thinned tier of one station: append-only segment files, and in memory only what is not yet in them.
 * The caller runs one asynchronous method at a time.
 */
export class ThinnedHistory {
  readonly #tier: ThinnedTier;
  readonly #rowLimit: number;
  readonly #folder: string | null;
  #segments: Segments;
  #unsaved: Buffer[] = [];
  #newestMs = -Infinity;
  /** A step that must read files, and all that came after it. */
  readonly #waiting: (Buffer | AsideStep)[] = [];
  /** By name. Null for one whose file is to go. */
  readonly #unsavedAsides = new Map<string, Buffer[] | null>();

  constructor(tier: ThinnedTier, rowLimit: number, folder: string | null) {
    this.#tier = tier;
    this.#rowLimit = rowLimit;
    this.#folder = folder;
    this.#segments = new Segments(tier, folder ?? '');
  }

  /** `names` are those of the folder's files. */
  async load(names: string[]): Promise<void> {
    this.#segments = new Segments(this.#tier, this.#folder ?? '', names);
    await this.#findNewest();
  }

  add(step: Buffer | AsideStep): void {
    if (this.#waiting.length === 0 && Buffer.isBuffer(step)) this.#addRecord(step);
    else this.#waiting.push(step);
  }

  /** Carries out the steps that wait. It only reads files, so it works on a full disk. */
  async settle(): Promise<void> {
    while (this.#waiting.length > 0) {
      const [step] = this.#waiting;
      if (Buffer.isBuffer(step)) this.#addRecord(step);
      else await this.#moveAside(step);
      this.#waiting.shift();
    }
  }

  async read(fromMs: UnixMs, toMs: UnixMs, limit: number): Promise<Buffer[]> {
    await this.settle();
    const found: Buffer[] = [];
    const collect = (records: Buffer[]): void => {
      for (let i = indexFrom(records, fromMs); i < records.length && found.length < limit; i++) {
        if (!(recordTime(records[i]) <= toMs)) break;
        found.push(records[i]);
      }
    };
    for await (const records of this.#segments.read(fromMs, toMs, await this.#excessRows())) {
      collect(records);
      if (found.length >= limit) return found;
    }
    collect(this.#unsaved);
    return found;
  }

  async countRows(): Promise<number> {
    return Math.min(this.#rowLimit, (await this.#segments.countRows()) + this.#unsaved.length);
  }

  get newestMs(): UnixMs {
    return this.#newestMs;
  }

  /** For a tier that has been saved. */
  async keepOnly(fromMs: UnixMs, toMs: UnixMs): Promise<void> {
    await this.#segments.deleteBefore(fromMs);
    if (toMs < this.#newestMs) await this.#takeFrom(toMs + 1);
  }

  /** Deletes first, which may be what makes room. Rows that move are written before their old file goes. */
  async save(): Promise<void> {
    await this.settle();
    if (this.#unsaved.length > 0) await this.#segments.deleteRows(await this.#excessRows());
    for (const [name, records] of this.#unsavedAsides) {
      if (records === null) continue;
      await replace(this.#asidePath(name), toFrames(records));
      this.#unsavedAsides.delete(name);
    }
    while (this.#unsaved.length > 0) {
      const records = this.#unsaved;
      const lastMs = await this.#segments.appendSome(records);
      this.#unsaved = records.slice(indexFrom(records, lastMs + 1));
    }
    await this.#segments.save();
    for (const name of this.#unsavedAsides.keys()) {
      await rm(this.#asidePath(name), { force: true });
      this.#unsavedAsides.delete(name);
    }
  }

  #addRecord(record: Buffer): void {
    const timeMs = recordTime(record);
    // Segments are saved before the journal, so after a crash an interval can be closed a second time.
    if (intervalOf(this.#tier, timeMs) <= intervalOf(this.#tier, this.#newestMs)) return;
    this.#newestMs = timeMs;
    if (this.#unsaved.push(record) > this.#rowLimit) this.#unsaved.shift();
  }

  /** How many of the oldest rows on disk are beyond the retention. */
  async #excessRows(): Promise<number> {
    if (this.#segments.mostRows + this.#unsaved.length <= this.#rowLimit) return 0;
    return Math.max(0, (await this.#segments.countRows()) + this.#unsaved.length - this.#rowLimit);
  }

  async #moveAside(step: AsideStep): Promise<void> {
    const name = asideName(step);
    const cutMs = intervalStart(this.#tier, step.atMs);
    if (step.action === 'set-aside') return void this.#unsavedAsides.set(name, await this.#takeFrom(cutMs));
    if (step.action === 'bring-back') {
      const aside = this.#unsavedAsides.get(name) ?? (await this.#readAside(name));
      const returning = aside.slice(0, indexFrom(aside, cutMs));
      const present = await this.#takeFrom(intervalStart(this.#tier, step.fromMs));
      const intervalOfRecord = (record: Buffer): number => intervalOf(this.#tier, recordTime(record));
      // The sort is stable, and the first of each interval is the one that stays.
      const merged = [...returning, ...present].sort((a, b) => intervalOfRecord(a) - intervalOfRecord(b));
      for (const record of merged) this.#addRecord(record);
      if (step.atMs <= step.untilMs) return void this.#unsavedAsides.set(name, aside.slice(returning.length));
    }
    if (this.#folder === null) this.#unsavedAsides.delete(name);
    else this.#unsavedAsides.set(name, null);
  }

  async #takeFrom(fromMs: UnixMs): Promise<Buffer[]> {
    const records = (await this.#segments.takeFrom(fromMs)).concat(this.#unsaved);
    const taken = records.splice(indexFrom(records, fromMs));
    this.#unsaved = records;
    // Should this fail, the rows must not have been lost on the way.
    await this.#findNewest().catch(() => (this.#newestMs = intervalStart(this.#tier, fromMs) - 1));
    return taken;
  }

  async #findNewest(): Promise<void> {
    const newest = this.#unsaved.at(-1) ?? (await this.#segments.newestRecord());
    this.#newestMs = newest ? recordTime(newest) : -Infinity;
  }

  async #readAside(name: string): Promise<Buffer[]> {
    return this.#folder === null ? [] : fromFrames(await readOrEmpty(this.#asidePath(name)));
  }

  #asidePath(name: string): string {
    return join(this.#folder ?? '', asideFile(name, this.#tier));
  }
}

/** The place of the first record that is not older than `timeMs`. */
function indexFrom(records: Buffer[], timeMs: UnixMs): number {
  let [low, high] = [0, records.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (recordTime(records[middle]) >= timeMs) high = middle;
    else low = middle + 1;
  }
  return low;
}

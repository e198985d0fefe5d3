import { Observable, Subject } from 'rxjs';
import type { Ephemeris } from '../../gnss/ephemeris.js';
import { rememberEphemeris } from '../contents.js';
import type { DataFolder } from './data-folder.js';

const toPayloads = (texts: Set<string>): Buffer[] => [...texts].map((text) => Buffer.from(text));

/** The most recently shared ephemerides of the embedded store. */
export class EphemerisList {
  readonly #folder: DataFolder | null;
  readonly #known: Set<string>;
  readonly #unsaved = new Set<string>();
  readonly #shared = new Subject<Ephemeris>();
  #saveFailed = false;

  readonly all = new Observable<Ephemeris>((subscriber) => {
    for (const json of this.#known) subscriber.next(JSON.parse(json) as Ephemeris);
    return this.#shared.subscribe(subscriber);
  });

  constructor(folder: DataFolder | null) {
    this.#folder = folder;
    this.#known = folder?.ephemerides ?? new Set();
  }

  add(ephemeris: Ephemeris): void {
    const json = JSON.stringify(ephemeris);
    if (!rememberEphemeris(this.#known, json)) return;
    rememberEphemeris(this.#unsaved, json);
    this.#shared.next(ephemeris);
  }

  async save(): Promise<void> {
    if (!this.#folder || (this.#unsaved.size === 0 && !this.#saveFailed)) return;
    const changes = toPayloads(this.#unsaved);
    this.#unsaved.clear();
    this.#saveFailed = true;
    await this.#folder.ephemerisJournal.save(changes, () => toPayloads(this.#known));
    this.#saveFailed = false;
  }

  complete(): void {
    this.#shared.complete();
  }
}

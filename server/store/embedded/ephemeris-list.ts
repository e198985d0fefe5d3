import { Observable, Subject } from 'rxjs';
import type { Ephemeris } from '../../gnss/ephemeris.js';
import { EphemerisMemory } from '../ephemeris-memory.js';
import { Journal } from './journal.js';

const toPayloads = (memory: EphemerisMemory): Buffer[] => memory.texts().map((text) => Buffer.from(text));

/** The shared ephemerides of the embedded store. */
export class EphemerisList {
  readonly #journal: Journal | null;
  readonly #known = new EphemerisMemory();
  #unsaved = new EphemerisMemory();
  readonly #shared = new Subject<Ephemeris>();
  #saveFailed = false;

  readonly all = new Observable<Ephemeris>((subscriber) => {
    for (const json of this.texts()) subscriber.next(JSON.parse(json) as Ephemeris);
    return this.#shared.subscribe(subscriber);
  });

  constructor(path: string | null) {
    this.#journal = path === null ? null : new Journal(path);
  }

  async load(): Promise<void> {
    this.#known.addAll((await this.#journal?.read())?.map(String) ?? []);
  }

  get isSaved(): boolean {
    return this.#unsaved.isEmpty && !this.#saveFailed;
  }

  texts(): string[] {
    return this.#known.texts();
  }

  add(ephemeris: Ephemeris): void {
    const json = JSON.stringify(ephemeris);
    if (!this.#known.add(ephemeris, json)) return;
    if (this.#journal) this.#unsaved.add(ephemeris, json);
    this.#shared.next(ephemeris);
  }

  async save(): Promise<void> {
    if (!this.#journal || this.isSaved) return;
    const changes = toPayloads(this.#unsaved);
    this.#unsaved = new EphemerisMemory();
    this.#saveFailed = true;
    await this.#journal.save(changes, () => toPayloads(this.#known));
    this.#saveFailed = false;
  }

  complete(): void {
    this.#shared.complete();
  }
}

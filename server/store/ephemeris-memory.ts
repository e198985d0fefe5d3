/** Which ephemerides a store keeps: the latest to arrive, and the newest of each satellite however long ago it came. */
import type { Ephemeris } from '../gnss/ephemeris.js';
import { rememberEphemeris } from './contents.js';

/** An orbit serves for this long. One that is dated further ahead must not keep sound ones out. */
export const ORBIT_LIFE_SECONDS = 7 * 86_400;

/** Galileo's two messages are kept apart, as F/NAV lacks one of the group delays. */
export function ephemerisSlot(ephemeris: Ephemeris): string {
  const hasE5b = ephemeris.kind === 'kepler' && ephemeris.groupDelays.bgdE5b !== undefined;
  return hasE5b ? `${ephemeris.satellite}b` : ephemeris.satellite;
}

/** Holds them as JSON. */
export class EphemerisMemory {
  readonly #latest = new Set<string>();
  readonly #newest = new Map<string, { referenceTime: number; json: string }>();

  get isEmpty(): boolean {
    return this.#latest.size === 0;
  }

  /** True if it was new. */
  add(ephemeris: Ephemeris, json = JSON.stringify(ephemeris)): boolean {
    const slot = ephemerisSlot(ephemeris);
    const held = this.#newest.get(slot);
    if (held?.json === json || !rememberEphemeris(this.#latest, json)) return false;
    const { referenceTime } = ephemeris;
    const age = held ? held.referenceTime - referenceTime : -1;
    // The same orbit may come again with more in it.
    if (age < 0 || age > ORBIT_LIFE_SECONDS || (age === 0 && json.length > (held?.json.length ?? 0)))
      this.#newest.set(slot, { referenceTime, json });
    return true;
  }

  addAll(texts: Iterable<string>): void {
    for (const json of texts) this.add(JSON.parse(json) as Ephemeris, json);
  }

  /** In order of arrival. */
  texts(): string[] {
    const newest = [...this.#newest.values()].map(({ json }) => json);
    return [...newest.filter((json) => !this.#latest.has(json)), ...this.#latest];
  }
}

import type { Logger } from 'pino';
import { errorMessage } from '../../../shared/errors.js';

const LANES = 4;

/**
 * Runs the file work of each owner in order, and of a few owners at a time, so that hundreds of stations
 * need only a few descriptors. Remembers whose last save failed.
 */
export class DiskQueue {
  readonly #lanes = Array.from({ length: LANES }, (): Promise<unknown> => Promise.resolve());
  readonly #laneOf = new Map<object, number>();
  readonly #failures = new Map<object, string>();
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  get problem(): string | null {
    return this.#failures.values().next().value ?? null;
  }

  run<Result>(owner: object, work: () => Promise<Result>): Promise<Result> {
    const lane = this.#laneOf.get(owner) ?? this.#laneOf.size % LANES;
    this.#laneOf.set(owner, lane);
    const result = this.#lanes[lane].then(work);
    this.#lanes[lane] = result.catch(() => {});
    return result;
  }

  /** Never rejects: a failure shows in `problem` until the owner saves again. */
  async save(owner: { save(): Promise<void> }): Promise<void> {
    try {
      await this.run(owner, () => owner.save());
      if (this.#failures.delete(owner) && !this.problem)
        this.#log.info('The data folder is up to date again.');
    } catch (error) {
      const problem = `Cannot write to the data folder, so new data is in memory only: ${errorMessage(error)}`;
      if (!this.problem) this.#log.error(problem);
      this.#failures.set(owner, problem);
    }
  }
}

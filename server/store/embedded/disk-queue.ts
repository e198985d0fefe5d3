import type { Logger } from 'pino';
import { errorMessage } from '../../../shared/errors.js';
import { errorCode } from './files.js';

const LANES = 4;

/** For anyone's eyes, so without the path that Node's messages hold. */
export function diskTrouble(error: unknown): string {
  const code = errorCode(error) ?? 'unknown error';
  return ['ENOSPC', 'EDQUOT'].includes(code)
    ? 'The disk of the data folder is full'
    : `The data folder cannot be written (${code})`;
}

/**
 * Runs the file work of each owner in order, and of a few owners at a time, so that hundreds of stations
 * need only a few descriptors. Remembers whose last save failed.
 */
export class DiskQueue {
  readonly #lanes = Array.from({ length: LANES }, (): Promise<unknown> => Promise.resolve());
  readonly #laneOf = new Map<object, number>();
  readonly #failures = new Map<object, unknown>();
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  get problem(): string | null {
    const [error] = this.#failures.values();
    if (error === undefined) return null;
    return `Cannot write to the data folder, so new data is in memory only: ${errorMessage(error)}`;
  }

  /** Without the path. */
  get publicProblem(): string | null {
    const [error] = this.#failures.values();
    return error === undefined ? null : `${diskTrouble(error)}, so new data is in memory only.`;
  }

  run<Result>(owner: object, work: () => Promise<Result>): Promise<Result> {
    const lane = this.#laneOf.get(owner) ?? this.#laneOf.size % LANES;
    this.#laneOf.set(owner, lane);
    const result = this.#lanes[lane].then(work);
    this.#lanes[lane] = result.catch(() => {});
    return result;
  }

  forget(owner: object): void {
    this.#failures.delete(owner);
    this.#laneOf.delete(owner);
  }

  /** Never rejects: a failure shows in `problem` until the owner saves again. */
  async save(owner: { save(): Promise<void> }): Promise<void> {
    try {
      await this.run(owner, () => owner.save());
      if (this.#failures.delete(owner) && !this.problem)
        this.#log.info('The data folder is up to date again.');
    } catch (error) {
      const isNew = this.#failures.size === 0;
      this.#failures.set(owner, error);
      if (isNew) this.#log.error(this.problem);
    }
  }
}

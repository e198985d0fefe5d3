import { append, fromFrames, readOrEmpty, replace, toFrames } from './files.js';

const SLACK_BYTES = 256 * 1024;

/** A file of changes to something held in memory, replaced by a snapshot whenever it has doubled. */
export class Journal {
  readonly #path: string;
  /** Null until the first snapshot, and after a failure, when the file lacks some changes. */
  #roomBytes: number | null = null;

  constructor(path: string) {
    this.#path = path;
  }

  async read(): Promise<Buffer[]> {
    return fromFrames(await readOrEmpty(this.#path));
  }

  /** Some changes will never be passed to `save`, so the next one must write a snapshot. */
  markIncomplete(): void {
    this.#roomBytes = null;
  }

  /** Calls `snapshot` at once or not at all. After a failure the caller may forget `changes`. */
  async save(changes: Buffer[], snapshot: () => Buffer[]): Promise<void> {
    const appended = toFrames(changes);
    const roomBytes = (this.#roomBytes ?? -1) - appended.length;
    this.markIncomplete();
    if (roomBytes >= 0) {
      await append(this.#path, appended);
      this.#roomBytes = roomBytes;
    } else {
      const whole = toFrames(snapshot());
      await replace(this.#path, whole);
      this.#roomBytes = whole.length + SLACK_BYTES;
    }
  }
}

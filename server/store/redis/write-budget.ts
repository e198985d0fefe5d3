import type { Backlog } from './backlog.js';

/** One bound for the backlogs of all stations. The longest gives way, so a flooding station harms only itself. */
export class WriteBudget {
  droppedCount = 0;
  readonly #limitBytes: number;
  readonly #counted = new Map<Backlog, number>();
  #usedBytes = 0;

  constructor(limitBytes: number) {
    this.#limitBytes = limitBytes;
  }

  /** Call whenever the backlog has grown or shrunk. */
  update(backlog: Backlog): void {
    this.#count(backlog);
    while (this.#usedBytes > this.#limitBytes) {
      let longest = backlog;
      for (const other of this.#counted.keys()) if (other.bytes > longest.bytes) longest = other;
      const dropped = longest.shed();
      if (dropped === 0) return;
      this.droppedCount += dropped;
      this.#count(longest);
    }
  }

  remove(backlog: Backlog): void {
    this.#usedBytes -= this.#counted.get(backlog) ?? 0;
    this.#counted.delete(backlog);
  }

  #count(backlog: Backlog): void {
    this.#usedBytes += backlog.bytes - (this.#counted.get(backlog) ?? 0);
    this.#counted.set(backlog, backlog.bytes);
  }
}

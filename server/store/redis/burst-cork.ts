import type { Writable } from 'node:stream';

const COMMANDS_PER_PACKET = 32;

/**
 * System calls are most of the cost when hundreds of stations write on the same second. The first command
 * of a turn of the event loop leaves at once; the rest leave in small groups, the last as the turn ends.
 */
export class BurstCork {
  #commandsThisTurn = 0;
  #corked: Writable | null = null;

  beforeCommand(socket: Writable): void {
    const earlier = this.#commandsThisTurn++;
    if (earlier === 0) {
      setImmediate(() => {
        this.#commandsThisTurn = 0;
        this.#uncork();
      });
    } else if (earlier % COMMANDS_PER_PACKET === 1) {
      this.#uncork();
      this.#corked = socket;
      socket.cork();
    }
  }

  #uncork(): void {
    this.#corked?.uncork();
    this.#corked = null;
  }
}

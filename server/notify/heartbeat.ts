import type { Logger } from 'pino';
import { request } from './http.js';
import type { Timing } from './timing.js';

/** Calls a dead man's switch while all is well. Whatever else happens, its silence raises the alarm. */
export class Heartbeat {
  private dueMs = -Infinity;
  private obstacle: string | null = null;
  private isFailing = false;

  constructor(
    private readonly url: string,
    private readonly context: { log: Logger; timing: Timing; signal: AbortSignal },
  ) {}

  /** `findObstacle` gives why all is not well, or null. `elapsedMs` is any steady clock. */
  observe(findObstacle: () => string | null, elapsedMs: number): void {
    const { log, timing } = this.context;
    if (elapsedMs < this.dueMs) return;
    const obstacle = findObstacle();
    if (obstacle !== null && this.obstacle === null) log.warn(`The heartbeat is withheld: ${obstacle}`);
    if (obstacle === null && this.obstacle !== null) log.info('The heartbeat resumes.');
    this.obstacle = obstacle;
    if (obstacle !== null) return;
    this.dueMs = elapsedMs + timing.heartbeatMs;
    void this.call();
  }

  private async call(): Promise<void> {
    const { log, timing, signal } = this.context;
    const { result, detail } = await request(new URL(this.url), { signal, timeoutMs: timing.timeoutMs });
    if (signal.aborted || this.isFailing === (result !== 'accepted')) return;
    this.isFailing = !this.isFailing;
    if (this.isFailing) log.warn(`heartbeat_url could not be called: ${detail}`);
    else log.info('heartbeat_url answers again.');
  }
}

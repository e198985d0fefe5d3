import type { Job, JobLease } from '../store.js';
import { jobKey } from './keys.js';
import type { LeaseContext } from './lease.js';

/** A job that one worker does for all. It is lost once any other has had it, even if that one has let go. */
export class RedisJobLease implements JobLease {
  readonly lost: Promise<void>;
  readonly owner: string;
  /** Never taken, released or lost. */
  isOver = false;
  readonly #key: string;
  readonly #context: LeaseContext;
  #heldUntilMs: number | null = null;
  #markLost = (): void => {};

  constructor(job: Job, context: LeaseContext) {
    this.#key = jobKey(job);
    this.#context = context;
    this.owner = context.workerId;
    this.lost = new Promise((resolve) => (this.#markLost = resolve));
  }

  isHeld(): boolean {
    return !this.isOver && performance.now() < (this.#heldUntilMs ?? 0);
  }

  async take(): Promise<boolean> {
    try {
      return await this.#hold('take', this.#context.leaseMs);
    } finally {
      if (this.#heldUntilMs === null) this.isOver = true;
    }
  }

  /** Never rejects: during an outage the lease runs out, and is renewed afterwards if it is still free. */
  async renew(): Promise<void> {
    if (this.isOver || this.#heldUntilMs === null) return;
    if (!(await this.#hold('renew', this.#context.leaseMs).catch(() => true))) this.lose();
  }

  async release(): Promise<void> {
    if (this.isOver) return;
    this.isOver = true;
    await this.#hold('renew', 0).catch(() => {});
  }

  lose(): void {
    if (!this.isOver) this.#markLost();
    this.isOver = true;
  }

  async #hold(mode: 'take' | 'renew', lengthMs: number): Promise<boolean> {
    const askedMs = performance.now();
    const isHeld = await this.#context.connection.script<number>(
      'holdJob',
      [this.#key],
      [this.owner, lengthMs, mode],
    );
    if (isHeld) this.#heldUntilMs = askedMs + lengthMs;
    return isHeld === 1;
  }
}

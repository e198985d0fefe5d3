import type { Timing } from './timing.js';

/** A token bucket of bytes. It outlives connections, or reconnecting would refill it. */
export class FloodLimit {
  private allowance: number;
  private updatedMs: number | null = null;

  constructor(private readonly limits: Pick<Timing, 'maxBytesPerSecond' | 'burstBytes'>) {
    this.allowance = limits.burstBytes;
  }

  /** Returns for how many milliseconds reading has to pause. */
  spend(bytes: number, nowMs: number): number {
    const { maxBytesPerSecond, burstBytes } = this.limits;
    const earned = ((nowMs - (this.updatedMs ?? nowMs)) / 1000) * maxBytesPerSecond;
    this.updatedMs = nowMs;
    this.allowance = Math.min(this.allowance + earned, burstBytes) - bytes;
    return Math.max(0, (-this.allowance / maxBytesPerSecond) * 1000);
  }
}

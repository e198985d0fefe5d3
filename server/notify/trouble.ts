import { hostname } from 'node:os';
import { HOUR_MS, isoTime, MINUTE_MS } from '../../shared/units.js';
import type { Notice } from './channel.js';

const LONGEST_CLEAR_MS = 5 * MINUTE_MS;

/**
 * Turns the monitor's own problem, such as a store that is down, into one notice at its start and one at its end.
 * `elapsedMs` is any steady clock, so that setting the machine's clock neither starts nor ends anything.
 */
export class Trouble {
  private firing: { notice: Notice; problem: string; fromMs: number } | null = null;
  /** Since when the health has differed from what was last told. */
  private changedMs: number | null = null;
  private endedMs = -Infinity;
  private clearMs: number;

  constructor(
    private readonly kind: string,
    private readonly holdMs: number,
  ) {
    this.clearMs = holdMs;
  }

  /** Gives what has to be told, if anything. */
  observe(problem: string | null, elapsedMs: number): Notice | null {
    if ((problem === null) === (this.firing === null)) return (this.changedMs = null);
    const sinceMs = (this.changedMs ??= elapsedMs);
    if (elapsedMs - sinceMs < (this.firing ? this.clearMs : this.holdMs)) return null;
    this.changedMs = null;
    return problem === null
      ? this.end('The monitor works again', sinceMs)
      : this.begin(problem, sinceMs, elapsedMs);
  }

  /** Nothing is stored, so no later process could end what this one began. */
  stop(elapsedMs: number): Notice | null {
    return this.end(
      'ionowatch was stopped, and will report again if the trouble is there at its start',
      elapsedMs,
    );
  }

  private begin(problem: string, fromMs: number, elapsedMs: number): Notice {
    // Trouble that keeps coming back must stay away for longer each time, or it would flood the recipients.
    this.clearMs =
      fromMs - this.endedMs < HOUR_MS ? Math.min(2 * this.clearMs, LONGEST_CLEAR_MS) : this.holdMs;
    const nowMs = Date.now();
    const seconds = Math.round((elapsedMs - fromMs) / 1000);
    const station = `ionowatch@${hostname()}`;
    const notice: Notice = {
      id: `${station}-${this.kind}-${process.pid}-${nowMs}`,
      station,
      rule: 'monitor',
      trouble: this.kind,
      state: 'firing',
      // Without its store the monitor delivers no station's alert.
      severity: this.kind === 'store' ? 'critical' : 'warning',
      started: isoTime(nowMs),
      time: isoTime(nowMs),
      value: seconds,
      peak: seconds,
      satellites: [],
      message: `The monitor itself is in trouble: ${problem}`,
      simulated: false,
    };
    this.firing = { notice, problem, fromMs };
    return notice;
  }

  private end(reason: string, atMs: number): Notice | null {
    if (!this.firing) return null;
    const { notice, problem, fromMs } = this.firing;
    this.firing = null;
    this.endedMs = atMs;
    const peak = Math.round((atMs - fromMs) / 1000);
    const message = `${reason}. It was: ${problem}`;
    return { ...notice, state: 'resolved', time: isoTime(Date.now()), value: 0, peak, message };
  }
}

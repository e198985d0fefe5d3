import { z } from 'zod';
import type { Rules } from '../../shared/alerts.js';
import { HOUR_MS, MINUTE_MS, type UnixMs } from '../../shared/units.js';
import type { Reading } from './reading.js';

/** An event that can no longer be judged ends after this long, which outlasts a recalibration. */
const UNJUDGED_LIMIT_MS = 3 * HOUR_MS;
/** A condition seen on both sides of a longer gap has not been seen to hold. */
const MAX_GAP_MS = 5 * MINUTE_MS;

const eventSchema = z.object({
  startedMs: z.number(),
  changedMs: z.number(),
  severity: z.enum(['warning', 'critical']),
  falling: z.boolean(),
  value: z.number(),
  peak: z.number(),
  satellites: z.array(z.string()),
  message: z.string(),
});
export type RuleEvent = z.infer<typeof eventSchema>;

export const trackerStateSchema = z.object({
  event: eventSchema.nullable(),
  judgedMs: z.number(),
  raisedSinceMs: z.number().nullable(),
  criticalSinceMs: z.number().nullable(),
  clearSinceMs: z.number().nullable(),
});
type TrackerState = z.infer<typeof trackerStateSchema>;

export interface EventChange {
  state: 'firing' | 'resolved';
  event: RuleEvent;
}

/**
 * Turns one rule's readings into events. An event fires after the hold time, may grow from warning to
 * critical once, and resolves when the readings have stayed clear.
 */
export class EventTracker {
  constructor(
    readonly state: TrackerState = {
      event: null,
      judgedMs: 0,
      raisedSinceMs: null,
      criticalSinceMs: null,
      clearSinceMs: null,
    },
  ) {}

  step(timeMs: UnixMs, reading: Reading | null, rule: Rules['stale']): EventChange | null {
    const { state } = this;
    if (!rule.enabled) return this.resolve(timeMs, 'The rule was turned off');
    if (reading === null) {
      this.forgetConditions();
      return timeMs - state.judgedMs > UNJUDGED_LIMIT_MS
        ? this.resolve(timeMs, 'No values to judge by')
        : null;
    }
    if (Math.abs(timeMs - state.judgedMs) > MAX_GAP_MS) this.forgetConditions();
    state.judgedMs = timeMs;

    const { level } = reading;
    const isRaised = level === 'warning' || level === 'critical';
    state.raisedSinceMs = isRaised ? (state.raisedSinceMs ?? timeMs) : null;
    state.criticalSinceMs = level === 'critical' ? (state.criticalSinceMs ?? timeMs) : null;
    state.clearSinceMs = level === 'clear' ? (state.clearSinceMs ?? timeMs) : null;
    const hasLasted = (sinceMs: UnixMs | null, seconds: number): boolean =>
      sinceMs !== null && timeMs - sinceMs >= seconds * 1000;
    const isCritical = hasLasted(state.criticalSinceMs, rule.hold_seconds);

    const { event } = state;
    if (event === null) {
      return hasLasted(state.raisedSinceMs, rule.hold_seconds)
        ? this.fire(timeMs, reading, isCritical)
        : null;
    }
    follow(event, reading, isRaised);
    if (hasLasted(state.clearSinceMs, rule.clear_seconds)) return this.resolve(timeMs, 'Over');
    if (!isCritical || event.severity === 'critical') return null;
    Object.assign(event, {
      changedMs: timeMs,
      severity: 'critical',
      message: reading.describe(reading.value),
    });
    return { state: 'firing', event };
  }

  private fire(timeMs: UnixMs, reading: Reading, isCritical: boolean): EventChange {
    const { value, satellites, falling = false } = reading;
    const severity = isCritical ? 'critical' : 'warning';
    const message = reading.describe(value);
    this.state.event = {
      startedMs: timeMs,
      changedMs: timeMs,
      severity,
      falling,
      value,
      peak: value,
      satellites,
      message,
    };
    return { state: 'firing', event: this.state.event };
  }

  resolve(timeMs: UnixMs, reason: string): EventChange | null {
    const { event } = this.state;
    this.forgetConditions();
    if (event === null) return null;
    this.state.event = null;
    return {
      state: 'resolved',
      event: { ...event, changedMs: timeMs, message: `${reason}. When it fired: ${event.message}` },
    };
  }

  private forgetConditions(): void {
    this.state.raisedSinceMs = this.state.criticalSinceMs = this.state.clearSinceMs = null;
  }
}

function follow(event: RuleEvent, { value, satellites }: Reading, isRaised: boolean): void {
  event.value = value;
  event.peak = event.falling ? Math.min(event.peak, value) : Math.max(event.peak, value);
  if (!isRaised) return;
  for (const satellite of satellites)
    if (!event.satellites.includes(satellite)) event.satellites.push(satellite);
}

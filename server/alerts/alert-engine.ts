import { z } from 'zod';
import { type Alert, RULE_NAMES, type RuleName, type Rules } from '../../shared/alerts.js';
import { isoTime, MINUTE_MS, type UnixMs } from '../../shared/units.js';
import { parseCheckpoint } from '../checkpoint.js';
import type { MeasuredSample } from '../tec/sample.js';
import { AnomalyDetector, anomalyStateSchema } from './anomaly.js';
import { BlindDetector } from './blind.js';
import { type EventChange, EventTracker, trackerStateSchema } from './event-tracker.js';
import { irregularityReading } from './irregularity.js';
import { type Reading, withCause } from './reading.js';
import { SpikeDetector } from './spike.js';
import { thresholdReading } from './threshold.js';
import { WaveDetector } from './wave.js';

const SPIKE_ECHO_MS = 15 * MINUTE_MS;

const savedSchema = z.object({
  version: z.literal(1),
  // Format 1 knew fewer rules.
  trackers: z.partialRecord(z.enum(RULE_NAMES), trackerStateSchema),
  anomaly: anomalyStateSchema,
});

/** Read at each alert, because a stream may say only later what it is. */
export interface AlertSubject {
  readonly id: string;
  readonly simulated: boolean;
  /** Why there is no data or no VTEC now, in words, for the messages of `stale` and `blind`. */
  readonly trouble?: string | null;
}

/** One station's rules. Each method gives the alerts that changed. */
export class AlertEngine {
  private trackers = trackersFrom();
  private anomaly = new AnomalyDetector();
  private readonly blind = new BlindDetector();
  private readonly spike = new SpikeDetector();
  private readonly wave = new WaveDetector();

  constructor(
    private readonly subject: AlertSubject,
    public rules: Rules,
  ) {}

  /** Every rule but `stale`, by the data's own time. */
  judge(sample: MeasuredSample): Alert[] {
    const { rules } = this;
    const changes: Alert[] = [];
    this.step('threshold', sample.timeMs, thresholdReading(sample, rules.threshold), changes);
    this.step('spike', sample.timeMs, this.spike.read(sample, rules.spike), changes);
    const irregularity = this.isEchoOfSpike('irregularity', sample.timeMs)
      ? null
      : irregularityReading(sample, rules.irregularity);
    this.step('irregularity', sample.timeMs, irregularity, changes);
    this.step('anomaly', sample.timeMs, this.anomaly.read(sample, rules.anomaly), changes);
    this.step('blind', sample.timeMs, this.blind.read(sample, this.subject.trouble), changes);
    const wave = this.wave.read(sample, rules.wave);
    this.step('wave', sample.timeMs, this.isEchoOfSpike('wave', sample.timeMs) ? null : wave, changes);
    return changes;
  }

  /** `stale`, by the wall clock. `lastDataMs` is null if nothing has come since `watchedSinceMs`. */
  judgeSilence(nowMs: UnixMs, lastDataMs: UnixMs | null, watchedSinceMs: UnixMs): Alert[] {
    const rule = this.rules.stale;
    const silence = (nowMs - (lastDataMs ?? watchedSinceMs)) / 1000;
    // Neither a restart nor one stray epoch is a recovery: data must keep coming for the clear time.
    const { clearSinceMs } = this.trackers.stale.state;
    const isRecovering = lastDataMs !== null && silence <= rule.hold_seconds;
    const isWaiting = clearSinceMs !== null && clearSinceMs <= nowMs;
    if (rule.enabled && isRecovering && isWaiting && lastDataMs <= clearSinceMs) return [];
    const quiet = isRecovering ? 'clear' : 'lingering';
    const reading: Reading = {
      value: silence,
      level: silence > rule.hold_seconds ? 'warning' : quiet,
      satellites: [],
      describe: (seconds) => withCause(`No data for ${Math.round(seconds)} s`, this.subject.trouble),
    };
    // The silence is itself the hold time.
    const change = this.trackers.stale.step(nowMs, reading, { ...rule, hold_seconds: 0 });
    return change ? [this.toAlert('stale', change)] : [];
  }

  resolveAll(timeMs: UnixMs, reason: string): Alert[] {
    return RULE_NAMES.flatMap((rule) => {
      const change = this.trackers[rule].resolve(timeMs, reason);
      return change ? [this.toAlert(rule, change)] : [];
    });
  }

  firing(): Alert[] {
    return RULE_NAMES.flatMap((rule) => {
      const { event } = this.trackers[rule].state;
      return event ? [this.toAlert(rule, { state: 'firing', event })] : [];
    });
  }

  save(): string {
    const trackers = Object.fromEntries(RULE_NAMES.map((rule) => [rule, this.trackers[rule].state]));
    return JSON.stringify({ version: 1, trackers, anomaly: this.anomaly.state });
  }

  restore(text: string): void {
    const saved = parseCheckpoint('alert state', savedSchema, text);
    this.trackers = trackersFrom(saved.trackers);
    this.anomaly = new AnomalyDetector(saved.anomaly);
  }

  /** A flare's rise lifts every link's ROTI, and rings in its `dtec`, for a while. That is the spike, not a second event. */
  private isEchoOfSpike(rule: RuleName, timeMs: UnixMs): boolean {
    const spike = this.trackers.spike.state.event;
    return (
      spike !== null && timeMs - spike.startedMs < SPIKE_ECHO_MS && this.trackers[rule].state.event === null
    );
  }

  private step(rule: RuleName, timeMs: UnixMs, reading: Reading | null, changes: Alert[]): void {
    const change = this.trackers[rule].step(timeMs, reading, this.rules[rule]);
    if (change) changes.push(this.toAlert(rule, change));
  }

  private toAlert(rule: RuleName, { state, event }: EventChange): Alert {
    const { id: station, simulated } = this.subject;
    return {
      id: `${station}-${rule}-${event.startedMs}`,
      station,
      rule,
      state,
      severity: event.severity,
      started: isoTime(event.startedMs),
      time: isoTime(event.changedMs),
      value: Number(event.value.toFixed(3)),
      peak: Number(event.peak.toFixed(3)),
      satellites: event.satellites.toSorted(),
      message: event.message,
      simulated,
    };
  }
}

function trackersFrom(saved?: z.infer<typeof savedSchema>['trackers']): Record<RuleName, EventTracker> {
  const entries = RULE_NAMES.map((rule) => [rule, new EventTracker(saved?.[rule])]);
  return Object.fromEntries(entries) as Record<RuleName, EventTracker>;
}

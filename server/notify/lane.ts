import { setTimeout } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { UnixMs } from '../../shared/units.js';
import { type Attempt, type Channel, type Notice, wants } from './channel.js';
import type { Timing } from './timing.js';

/** When it is full, the oldest change is dropped: the newest say how things stand. */
export const MAX_QUEUED = 200;

export const OUTCOMES = ['delivered', 'retried', 'dropped'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface LaneState {
  queue: { alert: Notice; queuedMs: UnixMs }[];
  /** What an Alertmanager has been told is firing: at most one alert for each rule. */
  shown: Notice[];
}

export interface LaneContext {
  log: Logger;
  timing: Timing;
  /** Aborts when the outbox closes. */
  signal: AbortSignal;
  /** Holds the lanes whose retries have slowed to the longest wait. */
  stuck: Set<Lane>;
  onChange(): void;
  onOutcome(outcome: Outcome): void;
}

type Entry = LaneState['queue'][number];

/** One station's alerts on their way to one recipient, in order and one at a time. */
export class Lane {
  private readonly held = new Set<Entry>();
  /** Ends the wait of a lane that has nothing to send. */
  private idle: AbortController | null = null;
  private isRunning = false;
  private failures = 0;

  constructor(
    readonly channel: Channel,
    readonly state: LaneState,
    private readonly context: LaneContext,
  ) {}

  /** The alert waits for `release`. */
  add(alert: Notice): void {
    if (!wants(this.channel.recipient, alert)) return;
    const { queue } = this.state;
    if (queue.length >= MAX_QUEUED) this.drop(queue[0], `${MAX_QUEUED} newer changes are waiting`);
    const entry = { alert, queuedMs: Date.now() };
    queue.push(entry);
    this.held.add(entry);
  }

  release(): void {
    this.held.clear();
    this.idle?.abort();
    if (this.isRunning) return;
    this.isRunning = true;
    this.run().catch((error: unknown) => this.context.log.error({ err: error }, 'Delivery stopped'));
  }

  stop(): void {
    this.idle?.abort();
  }

  private async run(): Promise<void> {
    try {
      // The owner's callbacks may need the outbox that is still being built.
      await Promise.resolve();
      while (!this.context.signal.aborted) {
        const entry = this.due();
        if (entry) await this.deliver(entry);
        else if (this.state.shown.length > 0) await this.refresh();
        else break;
      }
    } finally {
      this.isRunning = false;
      this.context.stuck.delete(this);
    }
  }

  private due(): Entry | undefined {
    const entry = this.state.queue.at(0);
    return entry && !this.held.has(entry) ? entry : undefined;
  }

  private async deliver(entry: Entry): Promise<void> {
    const { signal, timing, stuck } = this.context;
    const attempt = await this.post(entry.alert);
    // A full queue may have dropped the entry meanwhile.
    if (signal.aborted || this.state.queue[0] !== entry) return;
    if (attempt.result === 'failed') {
      // Age alone is not enough: a clock that was set forward would drop what was never given a chance.
      if (!stuck.has(this) || Date.now() - entry.queuedMs <= timing.giveUpMs) return this.backOff(attempt);
      this.drop(entry, `it could not be delivered in time: ${attempt.detail}`);
    } else {
      this.failures = 0;
      stuck.delete(this);
      if (attempt.result === 'refused') this.drop(entry, attempt.detail);
      else this.retire(entry, 'delivered');
    }
    this.context.onChange();
  }

  private async backOff({ detail, retryAfterMs = 0 }: Attempt): Promise<void> {
    const { log, signal, timing, stuck } = this.context;
    const { recipient, label } = this.channel;
    log[this.failures === 0 ? 'warn' : 'debug'](
      { webhook: recipient.name },
      `${label} will be retried: ${detail}`,
    );
    this.context.onOutcome('retried');
    const doubledMs = timing.firstRetryMs * 2 ** this.failures++;
    if (doubledMs >= timing.longestRetryMs) stuck.add(this);
    const waitMs = Math.min(timing.longestRetryMs, Math.max(doubledMs, retryAfterMs));
    // The jitter spreads out the stations that one flare made alert together.
    await pause(waitMs * (1 + Math.random() / 4), signal);
  }

  private async refresh(): Promise<void> {
    const { log, signal, timing } = this.context;
    this.idle = new AbortController();
    await pause(timing.refreshMs, this.idle.signal);
    for (const alert of this.state.shown) {
      if (signal.aborted || this.due()) return;
      const { result, detail } = await this.post(alert);
      if (result !== 'accepted')
        log.debug({ webhook: this.channel.recipient.name }, `An alert was not refreshed: ${detail}`);
    }
  }

  private post(alert: Notice): Promise<Attempt> {
    const shown = this.state.shown.find(({ rule }) => rule === alert.rule);
    return this.channel.send(alert, shown, this.context.signal);
  }

  private drop(entry: Entry, reason: string): void {
    const { recipient, label } = this.channel;
    const { id, state } = entry.alert;
    this.context.log.error(
      { webhook: recipient.name, alert: id },
      `${label} missed ${id} (${state}): ${reason}`,
    );
    this.retire(entry, 'dropped');
  }

  /** Even a dropped change decides what is refreshed, or a lost resolution would leave an alert firing. */
  private retire(entry: Entry, outcome: Outcome): void {
    const { state } = this;
    const { alert } = entry;
    state.queue.shift();
    this.held.delete(entry);
    state.shown = state.shown.filter(({ rule }) => rule !== alert.rule);
    if (this.channel.needsReminders && alert.state === 'firing') state.shown.push(alert);
    this.context.onOutcome(outcome);
  }
}

/** Ends early, without an error, when the signal aborts. */
async function pause(ms: number, signal: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => {});
}

import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Counter, type Registry } from 'prom-client';
import type { WebhookTestResult } from '../../shared/protocol.js';
import type { UnixMs } from '../../shared/units.js';
import type { Channel, Notice } from './channel.js';
import { type Email, emailChannel } from './email.js';
import { Heartbeat } from './heartbeat.js';
import { Lane, type Outcome, OUTCOMES } from './lane.js';
import { Outbox, type OutboxOptions } from './outbox.js';
import { DEFAULT_TIMING, type Timing } from './timing.js';
import { Trouble } from './trouble.js';
import { type Webhook, webhookChannel } from './webhook.js';

/** At a stop, the end of the monitor's own trouble gets this long to go out. */
const FAREWELL_MS = 2000;

export interface DeliverySettings {
  webhooks: Webhook[];
  email: Email[];
  heartbeat_url?: string;
}

export interface DeliveryOptions {
  log: Logger;
  registry: Registry;
  /** Alerts that began before this are never delivered, as for the history that the demo opens with. */
  notBeforeMs?: UnixMs;
  timing?: Partial<Timing>;
}

export interface Health {
  /** The monitor's own, at most one of each kind, in words that may be sent anywhere. */
  troubles(): { kind: string; message: string }[];
  /** Whether no station gives VTEC. Null in a process that runs none, whose heartbeat would hide a dead worker. */
  isBlind: (() => boolean) | null;
}

/** A process's way out to webhooks and e-mail: for its stations' outboxes, and for its own trouble and heartbeat. */
export class Delivery {
  private readonly closing = new AbortController();
  private readonly timing: Timing;
  private readonly channels: Channel[];
  private readonly onOutcome: (outcome: Outcome) => void;
  /** By kind, and in memory alone, since the store may be what is wrong. */
  private readonly troubles = new Map<string, { trouble: Trouble; lanes: Lane[] }>();
  /** Lanes that have failed for so long that someone should hear of it by another way. */
  private readonly stuck = new Set<Lane>();
  private watcher?: NodeJS.Timeout;

  constructor(
    private readonly settings: DeliverySettings,
    private readonly options: DeliveryOptions,
  ) {
    const { signal } = this.closing;
    setMaxListeners(Infinity, signal);
    const timing = (this.timing = { ...DEFAULT_TIMING, ...options.timing });
    this.channels = [
      ...settings.webhooks.map((webhook) => webhookChannel(webhook, timing, signal)),
      ...settings.email.map((email) => emailChannel(email, timing, signal)),
    ];
    const attempts = new Counter({
      name: 'ionowatch_webhook_attempts_total',
      help: 'Deliveries to webhooks and e-mail, by outcome.',
      labelNames: ['outcome'],
      registers: [options.registry],
    });
    for (const outcome of OUTCOMES) attempts.inc({ outcome }, 0);
    this.onOutcome = (outcome) => attempts.inc({ outcome });
  }

  names(): string[] {
    return this.channels.map(({ recipient }) => recipient.name);
  }

  /** Sends a test message to every recipient at once, whatever its filters, with no retry. */
  test(): Promise<WebhookTestResult[]> {
    return Promise.all(
      this.channels.map(async (channel) => {
        const { result, detail } = await channel.test();
        return { name: channel.recipient.name, ok: result === 'accepted', detail };
      }),
    );
  }

  openOutbox(station: Pick<OutboxOptions, 'saved' | 'log' | 'onChange'>): Outbox {
    const { channels, timing, stuck, onOutcome } = this;
    return new Outbox({
      ...station,
      channels,
      timing,
      stuck,
      onOutcome,
      notBeforeMs: this.options.notBeforeMs,
    });
  }

  /** From now on, tells every recipient of the monitor's trouble, and calls the heartbeat while there is none. */
  watch({ troubles, isBlind }: Health): void {
    const { timing, settings } = this;
    const context = { log: this.options.log, timing, signal: this.closing.signal };
    const heartbeat =
      isBlind && settings.heartbeat_url ? new Heartbeat(settings.heartbeat_url, context) : null;
    const check = (): void => {
      const [current, elapsedMs] = [troubles(), performance.now()];
      for (const { kind } of current) if (!this.troubles.has(kind)) this.follow(kind);
      for (const [kind, { trouble, lanes }] of this.troubles)
        tell(lanes, trouble.observe(current.find((one) => one.kind === kind)?.message ?? null, elapsedMs));
      heartbeat?.observe(
        () => current.at(0)?.message ?? (isBlind?.() ? 'No station gives VTEC.' : this.stuckProblem()),
        elapsedMs,
      );
    };
    this.watcher = setInterval(check, timing.checkMs).unref();
  }

  async close(): Promise<void> {
    clearInterval(this.watcher);
    const troubles = [...this.troubles.values()];
    for (const { trouble, lanes } of troubles) tell(lanes, trouble.stop(performance.now()));
    const allLanes = troubles.flatMap(({ lanes }) => lanes);
    const untilMs = performance.now() + FAREWELL_MS;
    while (allLanes.some(({ state }) => state.queue.length > 0) && performance.now() < untilMs)
      await setTimeout(20);
    this.closing.abort();
    for (const lane of allLanes) lane.stop();
  }

  private follow(kind: string): void {
    const { timing, stuck, onOutcome } = this;
    const context = {
      log: this.options.log,
      timing,
      signal: this.closing.signal,
      stuck,
      onOutcome,
      onChange: () => {},
    };
    this.troubles.set(kind, {
      trouble: new Trouble(kind, timing.troubleHoldMs),
      lanes: this.channels.map((channel) => new Lane(channel, { queue: [], shown: [] }, context)),
    });
  }

  private stuckProblem(): string | null {
    const [lane] = this.stuck;
    return lane ? `${lane.channel.label} takes no alerts.` : null;
  }
}

function tell(lanes: Lane[], notice: Notice | null): void {
  if (!notice) return;
  for (const lane of lanes) {
    lane.add(notice);
    lane.release();
  }
}

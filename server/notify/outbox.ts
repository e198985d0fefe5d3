import { setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import { z } from 'zod';
import type { Alert } from '../../shared/alerts.js';
import { alertSchema } from '../alerts/alert-schema.js';
import { parseCheckpoint } from '../checkpoint.js';
import { DEFAULT_TIMING, Lane, type Outcome } from './lane.js';
import { wants, type Webhook } from './settings.js';

const savedSchema = z.object({
  version: z.literal(1),
  lanes: z.array(
    z.object({
      webhook: z.string(),
      queue: z.array(z.object({ alert: alertSchema, queuedMs: z.number() })),
      shown: z.array(alertSchema),
    }),
  ),
});

export interface OutboxOptions {
  webhooks: readonly Webhook[];
  /** From `save`. What it holds is sent at once. Damaged text throws an `InputError`. */
  saved: string | undefined;
  log: Logger;
  /** Something has left the queue, so `save` should be stored again. */
  onChange(): void;
  onOutcome?(outcome: Outcome): void;
  timing?: Partial<typeof DEFAULT_TIMING>;
}

/**
 * One station's durable queue of webhook deliveries, each made at least once. Call `add`, store `save()`
 * together with the alerts, and then `release`: that way nothing is sent that a restart could forget.
 */
export class Outbox {
  private readonly lanes: Lane[];
  private readonly closing = new AbortController();

  constructor({ webhooks, saved, timing, ...owner }: OutboxOptions) {
    const savedLanes = saved === undefined ? [] : parseCheckpoint('webhook queue', savedSchema, saved).lanes;
    const { signal } = this.closing;
    setMaxListeners(2 * webhooks.length + 1, signal);
    const context = { ...owner, signal, timing: { ...DEFAULT_TIMING, ...timing } };
    this.lanes = webhooks.map((webhook) => {
      const { queue = [], shown = [] } = savedLanes.find((lane) => lane.webhook === webhook.name) ?? {};
      // A changed configuration would never send these alerts' resolutions.
      const stillShown = shown.filter((alert) => webhook.format === 'alertmanager' && wants(webhook, alert));
      return new Lane(webhook, { queue, shown: stillShown }, context);
    });
    for (const { webhook, queue } of savedLanes) {
      if (queue.length === 0 || webhooks.some(({ name }) => name === webhook)) continue;
      owner.log.warn(
        { webhook },
        `Webhook ${webhook} is no longer configured: dropped ${queue.length} waiting`,
      );
      queue.forEach(() => owner.onOutcome?.('dropped'));
    }
    this.release();
  }

  /** Queues, but sends nothing before `release`. */
  add(alerts: readonly Alert[]): void {
    for (const lane of this.lanes) for (const alert of alerts) lane.add(alert);
  }

  /** Holds webhooks' names, and never their addresses or secrets. */
  save(): string {
    const lanes = this.lanes.map(({ webhook, state }) => ({ webhook: webhook.name, ...state }));
    return JSON.stringify({ version: 1, lanes });
  }

  release(): void {
    for (const lane of this.lanes) lane.release();
  }

  /** Abandons any request under way; it stays in what was saved. No callback follows. */
  close(): void {
    this.closing.abort();
    for (const lane of this.lanes) lane.stop();
  }
}

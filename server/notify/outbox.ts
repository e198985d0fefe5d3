import { setMaxListeners } from 'node:events';
import { z } from 'zod';
import type { Alert } from '../../shared/alerts.js';
import type { UnixMs } from '../../shared/units.js';
import { alertSchema } from '../alerts/alert-schema.js';
import { parseCheckpoint } from '../checkpoint.js';
import { type Channel, type Notice, wants } from './channel.js';
import { Lane, type LaneContext } from './lane.js';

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

export interface OutboxOptions extends Omit<LaneContext, 'signal'> {
  channels: readonly Channel[];
  /** From `save`. What it holds is sent at once. Damaged text throws an `InputError`. */
  saved: string | undefined;
  /** Alerts that began before this are not taken. */
  notBeforeMs?: UnixMs;
  /** Something has left the queue, so `save` should be stored again. */
  onChange(): void;
}

/**
 * One station's durable queue of deliveries, each made at least once. Call `add`, store `save()`
 * together with the alerts, and then `release`: that way nothing is sent that a restart could forget.
 */
export class Outbox {
  private readonly lanes = new Map<string, Lane>();
  private readonly closing = new AbortController();
  private readonly context: OutboxOptions & LaneContext;

  constructor(options: OutboxOptions) {
    const { channels, saved, log } = options;
    const savedLanes = saved === undefined ? [] : parseCheckpoint('webhook queue', savedSchema, saved).lanes;
    this.context = { ...options, signal: this.closing.signal };
    setMaxListeners(Infinity, this.closing.signal);
    for (const { webhook: name, queue, shown } of savedLanes) {
      const channel = channels.find(({ recipient }) => recipient.name === name);
      if (channel) {
        for (const entry of queue) this.laneFor(channel, entry.alert).state.queue.push(entry);
        // A changed configuration would never send the others' resolutions.
        for (const alert of shown)
          if (channel.needsReminders && wants(channel.recipient, alert))
            this.laneFor(channel, alert).state.shown.push(alert);
      } else if (queue.length > 0) {
        log.warn({ webhook: name }, `${name} is no longer configured: dropped ${queue.length} waiting`);
        queue.forEach(() => options.onOutcome('dropped'));
      }
    }
    this.release();
  }

  /** Queues, but sends nothing before `release`. */
  add(alerts: readonly Alert[]): void {
    const { channels, notBeforeMs = -Infinity } = this.context;
    for (const alert of alerts) {
      if (Date.parse(alert.started) < notBeforeMs) continue;
      for (const channel of channels) this.laneFor(channel, alert).add(alert);
    }
  }

  /** Holds recipients' names, and never their addresses or secrets. */
  save(): string {
    const lanes = this.context.channels.map((channel) => {
      const states = [...this.lanes.values()]
        .filter((lane) => lane.channel === channel)
        .map(({ state }) => state);
      return {
        webhook: channel.recipient.name,
        queue: states.flatMap(({ queue }) => queue),
        shown: states.flatMap(({ shown }) => shown),
      };
    });
    return JSON.stringify({ version: 1, lanes });
  }

  release(): void {
    for (const lane of this.lanes.values()) lane.release();
  }

  /** Abandons any request under way; it stays in what was saved. No callback follows. */
  close(): void {
    this.closing.abort();
    for (const lane of this.lanes.values()) lane.stop();
  }

  /** Where alerts are gathered, each rule has its own lane, so that one rule's wait holds back no other's first. */
  private laneFor(channel: Channel, { rule }: Notice): Lane {
    const key = `${channel.gathers ? rule : ''} ${channel.recipient.name}`;
    const lane = this.lanes.get(key) ?? new Lane(channel, { queue: [], shown: [] }, this.context);
    this.lanes.set(key, lane);
    return lane;
  }
}

import type { Logger } from 'pino';
import type { SourceStatus, StationStatus, StreamHealth } from '../../shared/station.js';
import { HOUR_MS, type UnixMs } from '../../shared/units.js';
import { TEC_STATUS_MESSAGES } from '../pipeline/status-messages.js';
import type { TecSample } from '../tec/sample.js';
import type { Feed, FeedListener } from './feed.js';

const MIN_SILENCE_MS = 10_000;
const RATE_WINDOW_MS = 60_000;
const MAX_WARNINGS = 8;
/** A warning that has not come up again for this long is no longer shown. */
const WARNING_LIFE_MS = 24 * HOUR_MS;

export interface Condition {
  status: StationStatus;
  message: string;
}

/** Keeps what one station is doing or waiting for, its warnings and its counts. */
export class StationMonitor implements FeedListener {
  readonly totals = { epochs: 0, bytes: 0, discardedBytes: 0 };
  latest: TecSample | null = null;
  lastReceivedMs: UnixMs | null = null;
  private intervalMs = 0;
  /** Stands until the next epoch. */
  private source: (Condition & { sinceMs: UnixMs }) | null;
  private readonly warnedMs = new Map<string, UnixMs>();
  private readonly marks = [{ timeMs: Date.now(), epochs: 0, bytes: 0 }];

  constructor(
    private readonly log: Logger,
    private readonly onSourceChange: () => void,
  ) {
    this.source = { status: 'connecting', message: 'Connecting.', sinceMs: Date.now() };
  }

  status(status: SourceStatus, message: string): void {
    this.source = { status, message, sinceMs: Date.now() };
    this.onSourceChange();
  }

  warn(message: string): void {
    if (!this.warnedMs.delete(message)) this.log.warn(message);
    this.warnedMs.set(message, Date.now());
    if (this.warnedMs.size > MAX_WARNINGS) this.warnedMs.delete(this.warnedMs.keys().next().value as string);
  }

  received(bytes: number): void {
    this.totals.bytes += bytes;
  }

  discarded(bytes: number): void {
    this.totals.discardedBytes += bytes;
    this.warn('The store was unreachable for too long at the start, so the oldest held data was dropped.');
  }

  measured(sample: TecSample): void {
    if (this.latest) this.intervalMs = Math.min(sample.timeMs - this.latest.timeMs, 60_000);
    // Without its links, which would otherwise outlive the young generation and lengthen full collections.
    this.latest = { ...sample, links: [] };
    this.lastReceivedMs = Date.now();
    this.totals.epochs++;
    this.source = null;
  }

  warnings(nowMs: UnixMs): string[] {
    return [...this.warnedMs]
      .filter(([, timeMs]) => nowMs - timeMs < WARNING_LIFE_MS)
      .map(([message]) => message);
  }

  /** `stream` is null for a replay, which pauses as its recording does and so is never stale. */
  condition(nowMs: UnixMs, stream: Feed | null): Condition {
    const { source, latest, lastReceivedMs } = this;
    if (
      source?.status === 'waiting' &&
      nowMs - source.sinceMs > MIN_SILENCE_MS &&
      !latest &&
      stream?.decoder?.stats.frames
    ) {
      const types = [...stream.decoder.stats.messageTypes.keys()].sort().slice(0, 12).join(', ');
      const message =
        `No usable observations yet, only RTCM messages ${types}. TEC needs 1004, 1012 or MSM4 to MSM7: ` +
        'choose another mount, and give a stream of ephemerides with --nav.';
      return { status: 'no-observations', message };
    }
    if (source || !latest || lastReceivedMs === null) return source as Condition;
    // Until a second epoch shows the rate, allow for the slowest usual one.
    if (stream && nowMs - lastReceivedMs > Math.max(MIN_SILENCE_MS, 2.5 * (this.intervalMs || 30_000))) {
      return {
        status: 'stale',
        message: 'The stream is connected, but its observations have stopped. Check the receiver.',
      };
    }
    return { status: latest.status, message: TEC_STATUS_MESSAGES[latest.status] };
  }

  health(nowMs: UnixMs, feed: Feed, isRecorded: boolean): StreamHealth {
    const { marks, totals, latest, lastReceivedMs } = this;
    if (nowMs - marks[marks.length - 1].timeMs >= 1000) marks.push({ timeMs: nowMs, ...totals });
    while (marks.length > 1 && nowMs - marks[1].timeMs >= RATE_WINDOW_MS) marks.shift();
    const seconds = (nowMs - marks[0].timeMs) / 1000;
    const rate = (count: number): number | null =>
      seconds < 1 ? null : Number((count / seconds).toFixed(2));
    const stats = feed.decoder?.stats;
    return {
      latency_ms: isRecorded || !latest || lastReceivedMs === null ? null : lastReceivedMs - latest.timeMs,
      epochs_per_second: rate(totals.epochs - marks[0].epochs),
      bytes_per_second: totals.bytes === 0 ? null : rate(totals.bytes - marks[0].bytes),
      message_types: Object.fromEntries(stats?.messageTypes ?? []),
      crc_errors: stats?.crcErrors ?? 0,
      reconnects: feed.reconnects,
    };
  }
}

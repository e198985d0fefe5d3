import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import type { Store } from '../store/store.js';
import type { TecSample } from '../tec/sample.js';
import type { StationRunner } from './station-runner.js';

/** Counts that ingest raises as things happen. */
export class IngestCounters {
  readonly alerts: Counter<'rule' | 'state'>;
  readonly webhooks: Counter<'outcome'>;
  readonly crashes: Counter;
  readonly lostLeases: Counter;
  private readonly latency: Histogram;

  constructor(registry: Registry) {
    const counter = <Label extends string>(
      name: string,
      help: string,
      labelNames: Label[] = [],
    ): Counter<Label> =>
      new Counter({ name: `ionowatch_${name}_total`, help, labelNames, registers: [registry] });
    this.alerts = counter('alerts', 'Alert changes.', ['rule', 'state']);
    this.webhooks = counter('webhook_attempts', 'Webhook deliveries by outcome.', ['outcome']);
    this.crashes = counter('station_crashes', 'Stations restarted after an internal error.');
    this.lostLeases = counter('lost_leases', 'Stations that another worker took from this one.');
    this.latency = new Histogram({
      name: 'ionowatch_epoch_latency_seconds',
      help: 'From the time of a live epoch until its TEC is computed.',
      buckets: [0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30],
      registers: [registry],
    });
  }

  observeSample({ timeMs }: TecSample, isRecorded: boolean): void {
    if (!isRecorded) this.latency.observe((Date.now() - timeMs) / 1000);
  }
}

type Series = [labels: Record<string, string>, value: number | null | undefined];

/** Metrics that are read off the running stations and the store when scraped. */
export function registerIngestMetrics(
  registry: Registry,
  runners: () => StationRunner[],
  store: Store,
): void {
  const register = (name: string, help: string, labelNames: string[], read: () => Series[]): void => {
    const isCounter = name.endsWith('_total');
    const metric: Counter | Gauge = new (isCounter ? Counter : Gauge)({
      name: `ionowatch_${name}`,
      help,
      labelNames,
      registers: [registry],
      collect: () => {
        metric.reset();
        for (const [labels, value] of read()) if (typeof value === 'number') metric.inc(labels, value);
      },
    });
  };
  const labelled = (
    name: string,
    help: string,
    label: string[],
    read: (runner: StationRunner) => Series[],
  ): void =>
    register(name, help, ['station', 'simulated', ...label], () =>
      runners().flatMap((runner) => {
        const common = { station: runner.spec.id, simulated: String(runner.published?.simulated ?? false) };
        return read(runner).map(([labels, value]): Series => [{ ...common, ...labels }, value]);
      }),
    );
  const perStation = (name: string, help: string, read: (runner: StationRunner) => Series[1]): void =>
    labelled(name, help, [], (runner) => [[{}, read(runner)]]);
  // A value from a station that has gone quiet would pass for a current one.
  const current = ({ monitor, published }: StationRunner): TecSample | null =>
    monitor.latest?.status === published?.status ? monitor.latest : null;

  perStation('vtec_tecu', 'Vertical TEC.', (runner) => current(runner)?.vtec);
  perStation(
    'vtec_sigma_tecu',
    'Uncertainty (1 sigma) of vertical TEC.',
    (runner) => current(runner)?.vtecSigma,
  );
  perStation('roti_tecu_per_minute', 'Rate of TEC index.', (runner) => current(runner)?.roti);
  perStation('satellites', 'Links behind vertical TEC.', (runner) => current(runner)?.satellites);
  perStation(
    'last_epoch_timestamp_seconds',
    'Time of the newest epoch.',
    ({ monitor }) => monitor.latest && monitor.latest.timeMs / 1000,
  );
  perStation('epochs_total', 'Epochs measured.', ({ monitor }) => monitor.totals.epochs);
  perStation('received_bytes_total', 'Bytes from the stream.', ({ monitor }) => monitor.totals.bytes);
  perStation(
    'dropped_bytes_total',
    'Bytes given up while the store was down at the start.',
    ({ monitor }) => monitor.totals.discardedBytes,
  );
  perStation('crc_errors_total', 'RTCM frames with a bad CRC.', ({ feed }) => feed.decoder?.stats.crcErrors);
  perStation('reconnects_total', 'Connections after the first.', ({ feed }) => feed.reconnects);
  labelled('dropped_messages_total', 'RTCM messages that could not be used.', ['reason'], ({ feed }) => [
    [{ reason: 'malformed' }, feed.decoder?.stats.malformedMessages],
    [{ reason: 'out-of-time' }, feed.decoder?.stats.droppedMessages],
  ]);
  perStation(
    'unknown_signals_total',
    'Observations of unknown signals.',
    ({ feed }) => feed.decoder?.stats.unknownSignals,
  );
  labelled('dropped_epochs_total', 'Epochs skipped.', ['reason'], ({ gate }) =>
    Object.entries(gate.dropped).map(([reason, count]) => [{ reason }, count]),
  );
  labelled('station_status', '1 for the present status.', ['status'], ({ published }) =>
    published ? [[{ status: published.status }, 1]] : [],
  );
  labelled('alert_firing', '1 for each firing alert.', ['rule', 'severity'], ({ published }) =>
    (published?.alerts ?? []).map(({ rule, severity }) => [{ rule, severity }, 1]),
  );
  register('leased_stations', 'Stations that this worker runs.', [], () => [
    [{}, runners().filter((runner) => runner.isLeased).length],
  ]);
  register('store_queued_writes', 'Writes waiting for the store.', [], () => [
    [{}, store.health().queuedWrites],
  ]);
  register('store_dropped_writes_total', 'Writes given up because the queue was full.', [], () => [
    [{}, store.health().droppedWrites],
  ]);
}

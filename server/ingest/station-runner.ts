import type { Logger } from 'pino';
import { Subscription, timer } from 'rxjs';
import { type Alert, applyOverrides, type Controls } from '../../shared/alerts.js';
import { errorMessage } from '../../shared/errors.js';
import { STATE_REFRESH_MS, type StationState } from '../../shared/station.js';
import { isoTime, MINUTE_MS, type UnixMs } from '../../shared/units.js';
import { AlertEngine } from '../alerts/alert-engine.js';
import { isRecorded, type StationSpec } from '../config/stations.js';
import { gpsToUnixMs } from '../gnss/time.js';
import { InputError } from '../input-error.js';
import { judge, type JudgedSample, measure } from '../pipeline/chain.js';
import { Station } from '../pipeline/station.js';
import type { Checkpoints, StationLease, StationWrite } from '../store/store.js';
import { AlertDispatcher } from './alert-dispatcher.js';
import { EpochGate } from './epoch-gate.js';
import type { Feed } from './feed.js';
import type { IngestContext } from './ingest-context.js';
import { openFeed } from './open-feed.js';
import { type Condition, StationMonitor } from './station-monitor.js';

const TICK_MS = 1000;
const CHECKPOINT_MS = MINUTE_MS;
/** By the data's time, and checked at each epoch: a replay or a backlog covers hours between two ticks. */
const MAX_UNSAVED_MS = 5 * MINUTE_MS;
/** No worker will take over a removed station's webhook queue, so it is given this long to empty. */
const FAREWELL_MS = MINUTE_MS;

interface Tenure {
  lease: StationLease;
  dispatcher: AlertDispatcher;
  sinceMs: UnixMs;
}

/** Runs one station, from its source to the store. Whatever goes wrong here stays here. */
export class StationRunner {
  readonly monitor: StationMonitor;
  readonly gate: EpochGate;
  readonly feed: Feed;
  /** Set when the chain has thrown something unforeseen; the supervisor then starts the station afresh. */
  crashedAtMs: UnixMs | null = null;
  published: Pick<StationState, 'status' | 'message' | 'simulated' | 'alerts'> | null = null;
  private readonly station: Station;
  private readonly alerts: AlertEngine;
  private readonly log: Logger;
  private readonly subscriptions = new Subscription();
  private tenure: Tenure | null = null;
  private publishedMs = 0;
  // Random phases spread hundreds of stations' housekeeping over time.
  private checkpointDueMs = Date.now() + Math.random() * CHECKPOINT_MS;
  /** The time of the first epoch since the last checkpoint. */
  private unsavedFromMs: UnixMs | null = null;

  constructor(
    readonly spec: StationSpec,
    public order: number,
    private readonly context: IngestContext,
  ) {
    this.log = context.log.child({ station: spec.id });
    const monitor = (this.monitor = new StationMonitor(this.log, () => this.publishIfChanged()));
    const onWarning = (message: string): void => monitor.warn(message);
    const station = (this.station = new Station({
      ...context,
      settings: spec.settings,
      ownsEpochs: true,
      onWarning,
    }));
    const subject = {
      id: spec.id,
      get simulated(): boolean {
        return station.simulated;
      },
    };
    this.alerts = new AlertEngine(subject, spec.rules);
    this.gate = new EpochGate(null, isRecorded(this.spec), onWarning);
    this.feed = openFeed(spec, context, monitor, () => station.tec.position);
  }

  get isLeased(): boolean {
    return this.tenure !== null;
  }

  start(lease: StationLease, controls: Controls): void {
    const { calibration, alerts } = lease.checkpoints;
    if (calibration !== undefined) this.tolerate(() => this.station.tec.restore(calibration));
    if (alerts !== undefined) this.tolerate(() => this.alerts.restore(alerts));
    const dispatcher =
      this.tolerate(() => this.openDispatcher(lease.checkpoints.outbox)) ?? this.openDispatcher();
    this.tenure = { lease, dispatcher, sinceMs: Date.now() };
    this.gate.newestMs = lease.newestMs;
    this.applyControls(controls);
    this.write({});

    this.subscriptions.add(
      timer(Math.random() * TICK_MS, TICK_MS).subscribe(() => this.guard(() => this.tick())),
    );
    const chain = this.feed.records(lease).pipe(
      measure(this.station, (epoch) => this.gate.accepts(gpsToUnixMs(epoch.time), Date.now())),
      judge(this.alerts),
    );
    this.subscriptions.add(
      chain.subscribe({
        next: (judged) => this.guard(() => this.store(judged)),
        error: (error: unknown) => this.fail(error),
        complete: () => this.monitor.status('ended', 'The recording has ended.'),
      }),
    );
  }

  applyControls(controls: Controls): void {
    this.alerts.rules = applyOverrides(this.spec.rules, controls.rules);
    if (this.tenure) this.tenure.dispatcher.silenced = controls.silenced;
  }

  /** With `retire`, the station has left the configuration: its alerts end and it leaves the list. */
  async stop({ retire = false } = {}): Promise<void> {
    this.subscriptions.unsubscribe();
    const { tenure } = this;
    const closing = this.feed.close();
    if (tenure && this.crashedAtMs === null) {
      const alerts = retire ? this.alerts.resolveAll(Date.now(), 'The station was removed') : [];
      this.write({ alerts, checkpoints: this.checkpoints() });
    }
    this.tenure = null;
    if (retire) setTimeout(() => tenure?.dispatcher.close(), FAREWELL_MS).unref();
    else tenure?.dispatcher.close();
    await Promise.all([closing, tenure?.lease.release({ retire })]);
  }

  private store({ sample, alerts }: JudgedSample): void {
    this.monitor.measured(sample);
    this.unsavedFromMs ??= sample.timeMs;
    const checkpoints = sample.timeMs - this.unsavedFromMs >= MAX_UNSAVED_MS ? this.checkpoints() : undefined;
    const changesState = alerts.length > 0 || sample.status !== this.published?.status;
    if (changesState) this.write({ sample, alerts, checkpoints });
    else this.tenure?.lease.write({ sample, checkpoints });
    this.context.counters.observeSample(sample, isRecorded(this.spec));
  }

  private tick(): void {
    if (!this.tenure) return;
    const { sinceMs, dispatcher } = this.tenure;
    const nowMs = Date.now();
    const isLive = this.spec.source.kind === 'network';
    const alerts = isLive ? this.alerts.judgeSilence(nowMs, this.monitor.lastReceivedMs, sinceMs) : [];
    if (dispatcher.queueUnsilenced(() => this.alerts.firing(), nowMs)) this.writeAndDeliver({});
    const isCheckpointDue = this.unsavedFromMs !== null && nowMs >= this.checkpointDueMs;
    if (isCheckpointDue) this.checkpointDueMs = nowMs + CHECKPOINT_MS * (0.75 + Math.random() / 2);
    if (isCheckpointDue || alerts.length > 0 || nowMs - this.publishedMs > STATE_REFRESH_MS - TICK_MS) {
      this.write({ alerts, checkpoints: isCheckpointDue ? this.checkpoints() : undefined });
    } else this.publishIfChanged();
  }

  private publishIfChanged(): void {
    if (this.tenure && this.condition(Date.now()).message !== this.published?.message) this.write({});
  }

  /** Adds the station's state. An alert is stored with the state that makes it fire only once. */
  private write(write: StationWrite): void {
    if (!this.tenure) return;
    const state = this.publishState();
    const { alerts = [] } = write;
    if (alerts.length === 0) return this.tenure.lease.write({ ...write, state });
    for (const alert of alerts) this.announce(alert);
    this.tenure.dispatcher.queue(alerts, Date.now());
    this.writeAndDeliver({ ...write, state });
  }

  private writeAndDeliver(write: StationWrite): void {
    if (!this.tenure) return;
    const { lease, dispatcher } = this.tenure;
    lease.write({
      ...write,
      checkpoints: { ...write.checkpoints, alerts: this.alerts.save(), outbox: dispatcher.save() },
    });
    dispatcher.sendWhen(lease.stored());
  }

  private announce(alert: Alert): void {
    this.context.counters.alerts.inc({ rule: alert.rule, state: alert.state });
    this.log.warn({ alert }, `${alert.rule} ${alert.state}: ${alert.message}`);
  }

  private checkpoints(): Checkpoints {
    if (this.unsavedFromMs === null) return {};
    this.unsavedFromMs = null;
    return { calibration: this.station.tec.save(), alerts: this.alerts.save() };
  }

  private condition(nowMs: UnixMs): Condition {
    return this.monitor.condition(nowMs, this.spec.source.kind === 'network' ? this.feed : null);
  }

  private publishState(): StationState {
    const { spec, station, monitor } = this;
    const nowMs = (this.publishedMs = Date.now());
    const { status, message } = this.condition(nowMs);
    if (status !== this.published?.status) this.log.info({ status }, message);
    const alerts = this.alerts.firing();
    this.published = { status, message, simulated: station.simulated, alerts };
    return {
      id: spec.id,
      name: spec.name,
      order: this.order,
      simulated: station.simulated,
      recorded: isRecorded(this.spec),
      source: spec.label,
      status,
      message,
      warnings: [...this.context.navigationProblems(), ...monitor.warnings(nowMs)],
      position: station.tec.position,
      receiver: station.description.receiver ?? null,
      antenna: station.description.antenna ?? null,
      mapping: spec.settings.shell.mapping,
      shell_height_km: spec.settings.shell.heightKm,
      health: monitor.health(nowMs, this.feed, isRecorded(this.spec)),
      calibration: station.tec.calibration(),
      configured_rules: spec.rules,
      alerts,
      updated: isoTime(nowMs),
      last_received: monitor.lastReceivedMs === null ? null : isoTime(monitor.lastReceivedMs),
    };
  }

  private openDispatcher(saved?: string): AlertDispatcher {
    const dispatcher: AlertDispatcher = new AlertDispatcher({
      webhooks: this.context.webhooks,
      saved,
      log: this.log,
      onChange: () => this.tenure?.lease.write({ checkpoints: { outbox: dispatcher.save() } }),
      onOutcome: (outcome) => this.context.counters.webhooks.inc({ outcome }),
    });
    return dispatcher;
  }

  /** A damaged checkpoint is worth a warning, not the station. */
  private tolerate<T>(restore: () => T): T | undefined {
    try {
      return restore();
    } catch (error) {
      this.monitor.warn(errorMessage(error));
      return undefined;
    }
  }

  private guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.subscriptions.unsubscribe();
      this.tolerate(() => this.fail(error));
    }
  }

  private fail(error: unknown): void {
    if (error instanceof InputError) return this.monitor.status('failed', error.message);
    this.crashedAtMs = Date.now();
    this.context.counters.crashes.inc();
    this.log.error({ err: error }, 'The station stopped on an internal error.');
    this.monitor.status(
      'failed',
      'An internal error, which the log describes, stopped this station. It will start again.',
    );
  }
}

import type { Detail } from '../../../shared/protocol.js';
import { MINUTE_MS, type UnixMs } from '../../../shared/units.js';
import { toSampleRow } from '../../output/rows.js';
import type { StoreReader } from '../../store/store.js';
import type { TecSample } from '../../tec/sample.js';
import type { WebMetrics } from '../metrics.js';
import { inSlices, type QueryQueue } from '../pacing.js';
import type { StationDirectory } from '../stations/directory.js';
import { toStation } from '../stations/views.js';
import { type Connection, encode } from './connection.js';

/** However long the live tier is kept, a longer absence is a job for the history route. */
const MAX_RESUME_MS = 15 * MINUTE_MS;
/** Beyond this the oldest are dropped, which shows as a gap and is filled from the store like any other. */
const MAX_HELD_UPDATES = 100;
const ROWS_PER_TURN = 30;

/** One new sample, serialised at most once for each level of detail. */
export class SampleUpdate {
  private readonly frames: Partial<Record<Detail, Buffer>> = {};

  constructor(
    private readonly station: string,
    readonly sample: TecSample,
    readonly previousMs: UnixMs | null,
  ) {}

  frame(detail: Detail): Buffer {
    return (this.frames[detail] ??= encode({
      type: 'sample',
      station: this.station,
      sample: toSampleRow(this.sample, detail === 'links'),
    }));
  }
}

export interface SubscriptionContext {
  store: StoreReader;
  directory: StationDirectory;
  metrics: WebMetrics;
  reads: QueryQueue;
}

/** One client's place in one station's samples. It is what makes "no gap and no repeat" true. */
export class Subscription {
  /** Until its snapshot is sent, the client hears nothing else of the station. */
  started = false;
  cancelled = false;
  /** New samples wait here while the client is behind; null while they go straight out. */
  private held: SampleUpdate[] | null = [];

  constructor(
    readonly connection: Connection,
    readonly station: string,
    private readonly detail: Detail,
    /** The time of the last sample that the client has. */
    private lastMs: UnixMs | null,
    /** Asks for `catchUp` to be called. */
    private readonly onBehind: (subscription: Subscription) => void,
  ) {}

  deliver(update: SampleUpdate): void {
    if (this.held) {
      if (this.held.push(update) > MAX_HELD_UPDATES) this.held.shift();
      return;
    }
    const { lastMs } = this;
    const { previousMs } = update;
    if (lastMs !== null && update.sample.timeMs <= lastMs) return;
    // A first sample, when the client has had others, means that the store has lost its data.
    const follows = previousMs === null || lastMs === null ? previousMs === lastMs : previousMs <= lastMs;
    if (!follows) return this.fallBehind();
    this.lastMs = update.sample.timeMs;
    this.connection.send(update.frame(this.detail));
  }

  /** Holds new samples back until it is known what, if anything, was missed. */
  fallBehind(): void {
    this.held ??= [];
    this.onBehind(this);
  }

  /** The station has gone. Should it return, the client gets a snapshot again. */
  suspend(): void {
    this.started = false;
    this.held = [];
  }

  /** Sends what the client lacks, and resolves when that has left. If it rejects, the client is still behind. */
  async catchUp({ store, directory, metrics, reads }: SubscriptionContext): Promise<void> {
    const known = directory.get(this.station);
    if (!known) return;
    this.held ??= [];
    let { lastMs } = this;
    let missed: TecSample[] | null = lastMs === null ? null : [];
    const rows: string[] = [];

    if (lastMs !== null && lastMs !== known.newest?.timeMs) {
      const afterMs = lastMs;
      missed = await reads.run(this.connection.address, async () => {
        const samples = this.cancelled ? null : await readAfter(store, this.station, afterMs);
        for await (const slice of inSlices(samples ?? [], ROWS_PER_TURN))
          for (const sample of slice) rows.push(JSON.stringify(toSampleRow(sample, this.detail === 'links')));
        return samples;
      });
    }

    const entry = directory.get(this.station);
    if (!entry || this.cancelled) return;
    if (this.started && lastMs !== null && missed?.length !== 0)
      metrics.gaps.inc({ outcome: missed ? 'filled' : 'too-old' });
    if (missed) lastMs = missed.at(-1)?.timeMs ?? lastMs;
    else {
      lastMs = entry.newest?.timeMs ?? null;
      if (entry.newest) rows.push(JSON.stringify(toSampleRow(entry.newest, this.detail === 'links')));
    }

    const texts =
      this.started && missed
        ? rows.map((row) => `{"type":"sample","station":${JSON.stringify(this.station)},"sample":${row}}`)
        : [
            `{"type":"snapshot","station":${JSON.stringify(toStation(entry))},"samples":[${rows.join()}],"resumed":${missed !== null}}`,
          ];
    const flushed = this.connection.sendBulk(texts.map((text) => Buffer.from(text)));
    const { held } = this;
    this.held = null;
    this.started = true;
    this.lastMs = lastMs;
    for (const update of held) this.deliver(update);
    await flushed;
  }
}

/** Every sample after `afterMs`, or null if the live tier cannot vouch that it has them all. */
async function readAfter(store: StoreReader, station: string, afterMs: UnixMs): Promise<TecSample[] | null> {
  const newest = await store.newest(station);
  if (!newest || afterMs > newest.timeMs || newest.timeMs - afterMs > MAX_RESUME_MS) return null;
  const samples = await store.samples(station, 'live', afterMs, newest.timeMs);
  if (samples.at(0)?.timeMs === afterMs) return samples.slice(1);
  // The tier is trimmed from its old end, so an earlier sample that is still there proves the rest complete.
  const earlier = await store.samples(station, 'live', afterMs - MAX_RESUME_MS, afterMs);
  return earlier.length > 0 ? samples : null;
}

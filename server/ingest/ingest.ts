import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { bufferTime, filter, interval, Subject } from 'rxjs';
import { errorMessage } from '../../shared/errors.js';
import { DAY_MS, HOUR_MS } from '../../shared/units.js';
import type { Config } from '../config/schema.js';
import { addressOf, isRecorded, networkSpec, type StationSpec } from '../config/stations.js';
import type { Ephemeris } from '../gnss/ephemeris.js';
import { loadBiasFiles, loadNavigationFiles } from '../pipeline/navigation-files.js';
import { Sky } from '../pipeline/sky.js';
import type { Store } from '../store/store.js';
import { IngestCounters, registerIngestMetrics } from './metrics.js';
import { NavigationStream } from './navigation-stream.js';
import { retireForgotten } from './retirement.js';
import { Supervisor } from './supervisor.js';

const SHARE_BATCH_MS = 250;

export interface Ingest {
  setStations(specs: StationSpec[]): Promise<void>;
  stop(): Promise<void>;
}

/** Loads the navigation and bias files, and is then ready to run stations into the store. */
export async function startIngest(
  config: Config,
  store: Store,
  registry: Registry,
  log: Logger,
): Promise<Ingest> {
  const newEphemerides = new Subject<Ephemeris>();
  const sky = new Sky((ephemeris) => newEphemerides.next(ephemeris));
  const addresses = config.nav.map((source) => addressOf(source, config));
  const files = addresses.flatMap((address) => (address.kind === 'file' ? [address.path] : []));
  const networkSpecs = addresses.flatMap((address) =>
    address.kind === 'file' ? [] : [networkSpec(address, config)],
  );
  const onWarning = (message: string): void => log.warn(message);
  const navigationDate = await loadNavigationFiles(files, sky, config.date, onWarning);
  const biases = await loadBiasFiles(config.biases, onWarning);

  // Subscribed after the files are loaded: every worker reads those itself.
  const subscriptions = newEphemerides
    .pipe(
      bufferTime(SHARE_BATCH_MS),
      filter((batch) => batch.length > 0),
    )
    .subscribe((batch) => store.shareEphemerides(batch));
  subscriptions.add(store.ephemerides.subscribe((ephemeris) => sky.orbits.add(ephemeris)));
  const streams = networkSpecs.map((spec) => new NavigationStream(spec, config, sky, log));

  const supervisor = new Supervisor(store, {
    sky,
    biases,
    navigationDate,
    navigationProblems: () => streams.flatMap((stream) => stream.problem ?? []),
    recordDir: config.record,
    webhooks: config.webhooks,
    counters: new IngestCounters(registry),
    log,
  });
  registerIngestMetrics(registry, () => supervisor.runners(), store);

  const startedMs = Date.now();
  let specs: StationSpec[] = [];
  const retire = async (): Promise<void> => {
    // On Redis a station may be another worker's, and only briefly down.
    const quietMs = config.redis === undefined ? 0 : DAY_MS;
    await retireForgotten(store, new Set(specs.map(({ id }) => id)), quietMs).catch((error: unknown) =>
      log.debug(errorMessage(error)),
    );
  };
  subscriptions.add(
    interval(HOUR_MS).subscribe(() => {
      // Recordings may need any earlier day's orbits, but live stations beside them must not fill the pool.
      sky.forgetBefore(Date.now() - DAY_MS, specs.some(isRecorded) ? startedMs : -Infinity);
      void retire();
    }),
  );
  return {
    setStations: async (configured) => {
      specs = configured;
      await supervisor.setStations(specs);
      await retire();
    },
    stop: async () => {
      subscriptions.unsubscribe();
      await Promise.all([supervisor.stop(), ...streams.map((stream) => stream.close())]);
    },
  };
}

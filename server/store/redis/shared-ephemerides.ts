import type { Logger } from 'pino';
import { catchError, defer, EMPTY, filter, mergeAll, mergeMap, of, retry, type Observable } from 'rxjs';
import type { Ephemeris } from '../../gnss/ephemeris.js';
import { rememberEphemeris } from '../contents.js';
import { RETRY_MS } from './clients.js';
import type { Connection } from './connection.js';
import { Feed } from './feed.js';
import { channelName, EPHEMERIDES_KEY } from './keys.js';

/** The ephemerides that workers offer each other, as JSON in a sorted set and on a channel. */
export class SharedEphemerides {
  readonly all: Observable<Ephemeris>;
  readonly #connection: Connection;
  readonly #offered = new Set<string>();
  #unsent = new Set<string>();
  #sending: Promise<void> | null = null;

  constructor(connection: Connection, log: Logger) {
    this.#connection = connection;
    // Redis may have come back empty.
    connection.opened.subscribe(() => {
      this.#unsent = new Set(this.#offered);
      void this.flush();
    });
    const feed = new Feed(
      connection,
      ['ephemerides'],
      (message) => JSON.parse(String(message)) as Ephemeris,
      log,
    );
    const stored = defer(async () => {
      const texts = await connection.run((client) => client.zrange(EPHEMERIDES_KEY, 0, '-1'));
      return texts.map((json) => JSON.parse(json) as Ephemeris);
    }).pipe(
      retry({ count: 3, delay: RETRY_MS }),
      // A longer outage ends with another null from the feed.
      catchError(() => EMPTY),
      mergeAll(),
    );
    this.all = defer(() => {
      const seen = new Set<string>();
      return feed.items.pipe(
        mergeMap((ephemeris) => (ephemeris ? of(ephemeris) : stored)),
        filter((ephemeris) => rememberEphemeris(seen, JSON.stringify(ephemeris))),
      );
    });
  }

  share(ephemerides: Ephemeris[]): void {
    for (const ephemeris of ephemerides) {
      const json = JSON.stringify(ephemeris);
      if (rememberEphemeris(this.#offered, json)) rememberEphemeris(this.#unsent, json);
    }
    void this.flush();
  }

  /** Never rejects: what fails stays for the next call. */
  async flush(): Promise<void> {
    if (this.#unsent.size > 0) this.#sending ??= this.#send().finally(() => (this.#sending = null));
    await this.#sending;
  }

  async #send(): Promise<void> {
    const channel = channelName(this.#connection.settings.address.database, 'ephemerides');
    while (this.#unsent.size > 0) {
      const [unsent, texts] = [this.#unsent, [...this.#unsent]];
      try {
        await this.#connection.script('shareEphemerides', [EPHEMERIDES_KEY], [channel, ...texts]);
      } catch {
        return;
      }
      for (const json of texts) unsent.delete(json);
    }
  }
}

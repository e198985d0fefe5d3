import { setTimeout as sleep } from 'node:timers/promises';
import { Observable } from 'rxjs';
import { errorMessage } from '../../../shared/errors.js';
import type { Position } from '../../../shared/units.js';
import type { NtripVersion } from '../../formats/ntrip/request.js';
import type { Mount } from '../../formats/ntrip/source-table.js';
import { authorityOf, type NetworkAddress, type NtripAddress } from '../address.js';
import { Connection, type Outcome, type SourceContext } from './connection.js';
import { noMountFailure, type Failure } from './failures.js';
import { FloodLimit } from './flood-limit.js';
import { GgaPolicy } from './gga-policy.js';
import type { SourceEvent } from './source-event.js';
import { fetchSourceTable } from './source-table.js';
import { DEFAULT_TIMING, retryDelayMs, type Timing } from './timing.js';

export interface NetworkOptions {
  /** PEM text of an authority to trust besides the usual ones. */
  ca?: string;
  /** Default: 2, falling back to 1. */
  ntripVersion?: NtripVersion;
  /** Whether to send a GGA sentence. Default: only to a mount that is silent and asks for one. */
  gga?: boolean;
  /** For the GGA sentence. */
  position?: () => Position | null;
  timing?: Partial<Timing>;
}

/** An NTRIP or TCP stream that reconnects for as long as it has a subscriber. */
export function networkSource(
  address: NetworkAddress,
  options: NetworkOptions = {},
): Observable<SourceEvent> {
  return new Observable((subscriber) => {
    const source = new NetworkSource(address, options, (event) => subscriber.next(event));
    void source.run();
    return () => source.stop();
  });
}

class NetworkSource implements SourceContext {
  readonly ca: string | undefined;
  readonly timing: Timing;
  readonly flood: FloodLimit;
  readonly gga: GgaPolicy;
  private readonly stopping = new AbortController();
  private readonly warnings = new Set<string>();
  private lastStatusMessage = '';
  private connection: Connection | null = null;
  private version: NtripVersion;
  private isAskingAboutGga = false;
  /** The diagnosis of a missing mount is kept while it stays missing, since tables are large. */
  private noMount: Failure | null = null;

  constructor(
    readonly address: NetworkAddress,
    private readonly options: NetworkOptions,
    private readonly next: (event: SourceEvent) => void,
  ) {
    this.ca = options.ca;
    this.timing = { ...DEFAULT_TIMING, ...options.timing };
    this.flood = new FloodLimit(this.timing);
    this.gga = new GgaPolicy(options.gga, options.position ?? (() => null));
    this.version = options.ntripVersion ?? 2;
  }

  async run(): Promise<void> {
    const { signal } = this.stopping;
    this.emit({
      kind: 'status',
      status: 'connecting',
      message: `Connecting to ${authorityOf(this.address)}.`,
    });
    for (let failures = 1; !signal.aborted; failures++) {
      let failure: Failure;
      try {
        const outcome = await this.connectInEitherVersion();
        if (outcome.validForMs !== null && outcome.validForMs >= this.timing.stableMs) failures = 1;
        failure = await this.explain(outcome);
      } catch (error) {
        failure = { status: 'failed', message: `The source could not be opened: ${errorMessage(error)}` };
      }
      this.emit({ kind: 'status', status: failure.status, message: failure.message });
      const delayMs = retryDelayMs(failures, failure.status === 'unauthorized', this.timing);
      await sleep(delayMs, undefined, { signal }).catch(() => undefined);
    }
  }

  stop(): void {
    this.stopping.abort();
    this.connection?.close();
  }

  /** Passes each warning on once, and a status only when it changes. */
  emit(event: SourceEvent): void {
    if (event.kind === 'warning') {
      if (this.warnings.has(event.message)) return;
      this.warnings.add(event.message);
    } else if (event.kind === 'status') {
      if (event.message === this.lastStatusMessage) return;
      this.lastStatusMessage = event.message;
    }
    this.next(event);
  }

  onQuiet(): void {
    void this.askAboutGga();
  }

  private async connectInEitherVersion(): Promise<Outcome> {
    const first = await this.connect(this.version);
    if (this.options.ntripVersion || !mayBeVersion(first)) return first;
    const other = this.version === 2 ? 1 : 2;
    const second = await this.connect(other);
    if (second.wasAccepted) this.version = other;
    return mayBeVersion(second) && first.failure === 'no-mount' ? first : second;
  }

  /** Never settles once the source has been stopped. */
  private connect(version: NtripVersion): Promise<Outcome> {
    return new Promise((resolve) => {
      if (!this.stopping.signal.aborted) this.connection = new Connection(this, version, resolve);
    });
  }

  private async explain({ failure, wasAccepted, validForMs }: Outcome): Promise<Failure> {
    const { address } = this;
    if (failure === 'no-mount') {
      const ntrip = address as NtripAddress;
      return (this.noMount ??= noMountFailure(ntrip, await this.listMounts(ntrip)));
    }
    this.noMount = null;
    // Some casters hang up on a client that sends no position, sooner than it would be asked about.
    if (wasAccepted && validForMs === null && failure.status === 'unreachable') this.onQuiet();
    return failure;
  }

  private async askAboutGga(): Promise<void> {
    const { address, gga } = this;
    if (address.kind !== 'ntrip' || !gga.wantsSourceTable || this.isAskingAboutGga) return;
    this.isAskingAboutGga = true;
    // Without credentials, so that a caster that allows one connection a user does not drop the stream.
    const mounts = await this.listMounts({ ...address, credentials: null });
    gga.learnListing(mounts?.find(({ name }) => name === address.mount));
  }

  private async listMounts(address: NtripAddress): Promise<Mount[] | null> {
    const { ca, ntripVersion } = this.options;
    const { signal } = this.stopping;
    if (signal.aborted) return null;
    const table = await fetchSourceTable(address, {
      ca,
      ntripVersion,
      timeoutMs: this.timing.answerMs,
      signal,
    });
    return 'mounts' in table ? table.mounts : null;
  }
}

function mayBeVersion({ failure }: Outcome): boolean {
  return failure === 'no-mount' || failure.mayBeVersion === true;
}

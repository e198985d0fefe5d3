import type { NtripVersion } from '../../formats/ntrip/request.js';
import type { Failure } from './failures.js';
import { backOffMs, type Timing } from './timing.js';

/** With the tries of a whole day, an unlisted mount then stays under 100 failures. */
const EARLY_FAILURES = 3;
/** Of a run of refusals, every so many go out in the other version. */
const OTHER_VERSION_EVERY = 4;
/** Of refusals that do not blame the mount, every so many are held against the table. */
const TABLE_CHECK_EVERY = 8;
/** A mount that has been listed will be listed again, so asking for it is only a safeguard. */
const ONCE_LISTED_SLOWDOWN = 4;

/** What the source table says of the mount; `unknown` if it was not, or could not be, read. */
export type Listing = 'listed' | 'unlisted' | 'unknown';

/** When a source is tried again, and in which version of NTRIP. Casters ban addresses that fail too often. */
export class RetryPlan {
  private version: NtripVersion;
  private isVersionProven = false;
  private hasTriedBoth = false;
  private listing: Listing = 'unknown';
  private wasListed = false;
  /** Rounds since the last lasting data. */
  private rounds = 0;
  private unauthorizedRounds = 0;
  private tableReadings = 0;
  /** Connections in a row that a caster turned away as it might for the wrong version. */
  private refusals = 0;

  constructor(
    private readonly timing: Timing,
    private readonly fixedVersion: NtripVersion | undefined,
  ) {
    this.version = fixedVersion ?? 2;
  }

  /** The caster keeps turning us away, so a missing mount may be the cause, whatever it answers. */
  get suspectsMissingMount(): boolean {
    return this.listing === 'unlisted' || this.refusals % TABLE_CHECK_EVERY === EARLY_FAILURES;
  }

  /** To be tried in turn, for as long as a failure may be due to the version. */
  nextVersions(): NtripVersion[] {
    const { version, refusals } = this;
    const other = version === 2 ? 1 : 2;
    if (this.fixedVersion || (this.isVersionProven && this.listing === 'unlisted')) return [version];
    if (!this.isVersionProven && !this.hasTriedBoth) return [version, other];
    return [refusals > 0 && refusals % OTHER_VERSION_EVERY === 0 ? other : version];
  }

  learnRefusal(version: NtripVersion): void {
    this.refusals++;
    this.hasTriedBoth ||= version !== this.version;
  }

  learnAcceptance(version: NtripVersion, validForMs: number | null): void {
    this.version = version;
    this.isVersionProven = true;
    this.refusals = 0;
    this.tableReadings = 0;
    this.listing = 'unknown';
    if (validForMs !== null && validForMs >= this.timing.stableMs) this.rounds = 0;
  }

  learnListing(listing: Listing): void {
    if (listing === 'listed' && this.listing === 'unlisted') [this.hasTriedBoth, this.rounds] = [false, 0];
    this.wasListed ||= listing === 'listed';
    if (listing !== 'unknown') this.listing = listing;
  }

  /** The table is worth watching during the wait. */
  awaitsListing({ status, retryAfterMs }: Failure): boolean {
    return status === 'no-mount' && this.listing === 'unlisted' && !retryAfterMs;
  }

  /** Call it once for each failed round. */
  delayMs(failure: Failure): number {
    this.rounds++;
    this.unauthorizedRounds = failure.status === 'unauthorized' ? this.unauthorizedRounds + 1 : 0;
    const { retryAfterMs = 0, isBan } = failure;
    const ownMs = isBan && !retryAfterMs ? backOffMs(1, this.timing.bannedRetryMs) : this.ownDelayMs(failure);
    return Math.max(retryAfterMs, ownMs);
  }

  /** Before the next reading of a table that is being watched. */
  tableDelayMs(): number {
    return backOffMs(++this.tableReadings, 4 * this.timing.firstRetryMs, this.timing.offlineRetryMs);
  }

  private ownDelayMs({ status }: Failure): number {
    const { firstRetryMs, longestRetryMs, unauthorizedRetryMs, offlineRetryMs, unlistedRetryMs } =
      this.timing;
    if (status === 'unauthorized')
      return backOffMs(this.unauthorizedRounds, unauthorizedRetryMs, 6 * unauthorizedRetryMs);
    if (status !== 'no-mount') return backOffMs(this.rounds, firstRetryMs, longestRetryMs);
    if (this.listing !== 'unlisted') return backOffMs(this.rounds, 2 * firstRetryMs, offlineRetryMs);
    // Casters can hide a mount from their table, and then only asking shows its return.
    if (this.refusals < EARLY_FAILURES) return backOffMs(1, Math.min(30 * firstRetryMs, unlistedRetryMs));
    return unlistedRetryMs * (this.wasListed ? ONCE_LISTED_SLOWDOWN : 1);
  }
}

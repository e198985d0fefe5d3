import type { Limits } from '../config/web-settings.js';
import { Refusal } from './refusal.js';

export const MEGABYTE = 2 ** 20;
const TOTAL_BYTES = 48 * MEGABYTE;
/** An address gets half, so that it never holds up another. No answer may need more. */
export const ADDRESS_BYTES = TOTAL_BYTES / 2;
/** What an answer holds while it streams: a page of samples, its text and a compressor. */
export const STREAM_BYTES = 1.5 * MEGABYTE;
const MAX_WAITING = 5000;
const CHECK_MS = 1000;
const STALLED_CHECKS = 10;

/** The room that one answer needs, from its first read until its last byte has left. */
export interface Claim {
  address: string;
  bytes: number;
  /** Withdraws a claim that still waits. */
  signal: AbortSignal;
  /** Whether the answer is waiting for its reader. */
  isStalled(): boolean;
  /** Ends an answer that has long been stalled while others wait. */
  cutOff(): void;
}

interface Account {
  bytes: number;
  /** In order, each with what starts it. */
  waiting: Map<Claim, () => void>;
}

/** Bounds the memory of all large answers together. Those that do not fit wait, and addresses take turns. */
export class MemoryBudget {
  private readonly accounts = new Map<string, Account>();
  /** With the number of checks in a row at which each was stalled. */
  private readonly running = new Map<Claim, number>();
  private bytes = 0;
  private waitingCount = 0;
  private readonly timer = setInterval(() => this.cutOffStalled(), CHECK_MS).unref();

  constructor(private readonly limits: Pick<Limits, 'queued_queries'>) {}

  waitingOf(address: string): number {
    return this.accounts.get(address)?.waiting.size ?? 0;
  }

  /** Throws the `Refusal` for one more query of an address, if too many are waiting. */
  checkQueue(address: string): void {
    const { queued_queries: limit } = this.limits;
    if (this.waitingOf(address) >= limit)
      throw new Refusal(
        'too-many-queries',
        `This address has ${limit} queries waiting (limits.queued_queries).`,
      );
    if (this.waitingCount >= Math.max(limit, MAX_WAITING))
      throw new Refusal('busy', 'Too many queries are waiting. Try again in a few seconds.');
  }

  /** Does `work` once the claim fits, or not at all if it is withdrawn first. */
  async run(wanted: Claim, work: () => Promise<void>): Promise<void> {
    const claim = { ...wanted, bytes: Math.min(Math.ceil(wanted.bytes), ADDRESS_BYTES) };
    if (claim.signal.aborted) return;
    const account = this.accounts.get(claim.address) ?? { bytes: 0, waiting: new Map() };
    this.accounts.set(claim.address, account);
    await new Promise<void>((resolve) => {
      const stopWaiting = (): void => {
        claim.signal.removeEventListener('abort', stopWaiting);
        account.waiting.delete(claim);
        this.waitingCount--;
        resolve();
      };
      claim.signal.addEventListener('abort', stopWaiting);
      account.waiting.set(claim, stopWaiting);
      this.waitingCount++;
      this.admit();
    });
    try {
      if (!claim.signal.aborted) await work();
    } finally {
      if (this.running.delete(claim)) {
        account.bytes -= claim.bytes;
        this.bytes -= claim.bytes;
      }
      this.admit();
    }
  }

  close(): void {
    clearInterval(this.timer);
  }

  private admit(): void {
    for (const [address, account] of this.accounts) {
      const [[claim, start] = []] = account.waiting;
      if (!claim && account.bytes === 0) this.accounts.delete(address);
      if (!claim || !start || account.bytes + claim.bytes > ADDRESS_BYTES) continue;
      // Smaller claims do not overtake it, or it might wait for ever.
      if (this.bytes + claim.bytes > TOTAL_BYTES) return;
      account.bytes += claim.bytes;
      this.bytes += claim.bytes;
      this.running.set(claim, 0);
      start();
      // To the back of the line, which this loop will still reach.
      this.accounts.delete(address);
      this.accounts.set(address, account);
    }
  }

  private cutOffStalled(): void {
    for (const [claim, checks] of this.running) {
      const isStalled = claim.isStalled();
      this.running.set(claim, isStalled ? checks + 1 : 0);
      if (isStalled && checks >= STALLED_CHECKS && this.waitingCount > 0) claim.cutOff();
    }
  }
}

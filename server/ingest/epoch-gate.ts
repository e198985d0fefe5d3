import { isoTime, MINUTE_MS, type UnixMs } from '../../shared/units.js';

const CLOCK_TOLERANCE_MS = 10 * MINUTE_MS;

/** Keeps a station's times rising, and one wild time from blocking all that follow it. */
export class EpochGate {
  readonly dropped = { 'already-stored': 0, 'future-time': 0 };

  constructor(
    public newestMs: UnixMs | null,
    private readonly isRecorded: boolean,
    private readonly warn: (message: string) => void,
  ) {}

  accepts(timeMs: UnixMs, nowMs: UnixMs): boolean {
    const { newestMs } = this;
    if (newestMs !== null && timeMs <= newestMs) {
      this.dropped['already-stored']++;
      if (newestMs - timeMs > MINUTE_MS) {
        this.warn(
          `This station is stored up to ${isoTime(newestMs)}, so earlier epochs are skipped. ` +
            'To keep other data as well, give it another id or another --data-dir.',
        );
      }
      return false;
    }
    if (!this.isRecorded && Math.abs(timeMs - nowMs) > CLOCK_TOLERANCE_MS) {
      const hasLeapt = newestMs !== null && newestMs <= nowMs && timeMs - newestMs > CLOCK_TOLERANCE_MS;
      if (timeMs > nowMs && hasLeapt) {
        this.dropped['future-time']++;
        this.warn('Epochs dated in the future are skipped. Check the receiver, and this machine’s clock.');
        return false;
      }
      if (timeMs > nowMs)
        this.warn(
          'The data is ahead of this machine’s clock. Check the clock or, for a recording, give --date.',
        );
    }
    this.newestMs = timeMs;
    return true;
  }
}

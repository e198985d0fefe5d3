import type { GpsSeconds } from '../gnss/time.js';
import { hash, uniform } from './noise.js';

const MAX_OFFSET_CYCLES = 4;

/** The stretch of unbroken phase that follows a slip. */
export interface Stretch {
  index: number;
  start: GpsSeconds;
  end: GpsSeconds;
  /** The latest slip that the receiver noticed. It misses half of them. */
  lockStart: GpsSeconds;
}

const UNBROKEN: Stretch = { index: 0, start: -Infinity, end: Infinity, lockStart: -Infinity };

/** One satellite's cycle slips: one at a random moment in each period. */
export class SlipSchedule {
  private current: Stretch | null = null;

  constructor(
    private readonly key: number,
    private readonly slipsPerHour: number,
  ) {}

  stretchAt(time: GpsSeconds): Stretch {
    if (this.slipsPerHour === 0) return UNBROKEN;
    if (this.current && time >= this.current.start && time < this.current.end) return this.current;
    let index = Math.floor((time * this.slipsPerHour) / 3600);
    if (time < this.slipTime(index)) index--;
    let noticed = index;
    while (uniform(~this.key, noticed) < 0) noticed--;
    const [start, end, lockStart] = [index, index + 1, noticed].map((slip) => this.slipTime(slip));
    return (this.current = { index, start, end, lockStart });
  }

  /** Whole cycles in a signal's phase. The first signal's are odd and even by turns, so it always slips. */
  cycles(stretchIndex: number, signalIndex: number): number {
    const cycles = Math.round(MAX_OFFSET_CYCLES * uniform(hash(this.key, signalIndex), stretchIndex));
    return signalIndex === 0 ? (cycles & ~1) + (stretchIndex & 1) : cycles;
  }

  private slipTime(index: number): GpsSeconds {
    return Math.floor(((index + 0.5 + 0.45 * uniform(this.key, index)) * 3600) / this.slipsPerHour);
  }
}

import type { SatelliteBiases } from '../../gnss/satellite-biases.js';
import { systemOf, type SatelliteId, type SignalCode, type System } from '../../gnss/signals.js';
import { DAY_SECONDS, type GpsSeconds } from '../../gnss/time.js';

/** bias(first) − bias(second), as one line of a file gives it. */
export interface BiasEntry {
  satellite: SatelliteId;
  first: SignalCode;
  /** Null for an observable-specific bias, which counts from its product's own zero. */
  second: SignalCode | null;
  seconds: number;
  from: GpsSeconds;
  until: GpsSeconds;
}

export interface BiasFile {
  entries: BiasEntry[];
  warnings: string[];
}

/** Products appear days or weeks late and biases drift slowly, so a live station may use last month's. */
const GRACE_SECONDS = 45 * DAY_SECONDS;

/** Ways to track one signal. Where a product lacks the receiver's, another stands in. */
const SAME_SIGNAL: Record<System, string[]> = {
  G: ['1W 1P 1Y', '1L 1X 1S', '2W 2P 2Y 2D', '2L 2X 2S', '5Q 5X 5I'],
  R: ['3Q 3X 3I'],
  E: ['1C 1X 1B', '5Q 5X 5I', '6C 6X 6B', '7Q 7X 7I', '8Q 8X 8I'],
  C: ['1P 1X 1D', '2I 2X 2Q', '5P 5X 5D', '6I 6X 6Q', '7I 7X 7Q', '7D 7Z 7P', '8P 8X 8D'],
  J: ['1L 1X 1S', '2L 2X 2S', '5Q 5X 5I'],
  I: [],
};

interface Difference extends BiasEntry {
  second: string;
}

function standIns(system: System, code: SignalCode): SignalCode[] {
  const group = SAME_SIGNAL[system].find((codes) => codes.includes(code));
  return [...new Set([code, ...(group?.split(' ') ?? [])])];
}

/** bias(start) − bias(other) for every signal that can be reached, each by the fewest steps. */
function chainsFrom(start: SignalCode, differences: Difference[]): Map<string, number> {
  const reached = new Map([[start, 0]]);
  for (const [code, sum] of reached) {
    for (const { first, second, seconds } of differences) {
      if (first === code && !reached.has(second)) reached.set(second, sum + seconds);
      if (second === code && !reached.has(first)) reached.set(first, sum - seconds);
    }
  }
  return reached;
}

/** The entries of one or more bias files. Where they cover the same time, the earlier file wins. */
export class BiasTable implements SatelliteBiases {
  private readonly differences = new Map<SatelliteId, Difference[]>();

  constructor(files: BiasEntry[][]) {
    files.forEach((entries, index) => {
      for (const entry of entries) {
        const list = this.differences.get(entry.satellite) ?? [];
        // Each file's zero is a signal of its own, so that no chain joins two products through it.
        list.push({ ...entry, second: entry.second ?? `zero of file ${index}` });
        this.differences.set(entry.satellite, list);
      }
    });
  }

  differenceSeconds(
    satellite: SatelliteId,
    higher: SignalCode,
    lower: SignalCode,
    time: GpsSeconds,
  ): number | null {
    const distance = ({ from, until }: Difference): number =>
      time < from ? from - time : time < until ? 0 : time - until + 1;
    const usable = (this.differences.get(satellite) ?? [])
      .filter((difference) => distance(difference) <= GRACE_SECONDS)
      .sort((a, b) => distance(a) - distance(b));
    const current = usable.filter((difference) => distance(difference) === 0);
    const system = systemOf(satellite);
    for (const differences of [current, usable]) {
      for (const first of standIns(system, higher)) {
        const chains = chainsFrom(first, differences);
        for (const second of standIns(system, lower)) {
          const seconds = chains.get(second);
          if (seconds !== undefined) return seconds;
        }
      }
    }
    return null;
  }
}

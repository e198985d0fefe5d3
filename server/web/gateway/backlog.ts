import { MEGABYTE } from '../memory-budget.js';

const MAX_BYTES = 32 * MEGABYTE;
/** What a socket keeps for each write that waits, besides the frame. */
const BYTES_PER_WRITE = 600;

interface Reader {
  readonly unreadBytes: number;
  dropAsSlow(): void;
}

/** Bounds what waits for all WebSocket clients together. A frame that many wait for counts once. */
export class Backlog {
  private readonly writesByFrame = new Map<Buffer, number>();
  private readonly writesByReader = new Map<Reader, Set<{ frame: Buffer }>>();
  private bytes = 0;

  constructor(private readonly maxBytes: number = MAX_BYTES) {}

  /** Gives the function to call when the frame has left. Over the bound, those who are furthest behind are dropped. */
  hold(reader: Reader, frame: Buffer, onFlushed?: () => void): () => void {
    const write = { frame };
    const writes = this.writesByReader.get(reader) ?? new Set();
    this.writesByReader.set(reader, writes.add(write));
    this.count(frame, 1);
    if (this.bytes > this.maxBytes) this.dropSlowest();
    return () => {
      if (writes.delete(write)) {
        this.count(frame, -1);
        if (writes.size === 0) this.writesByReader.delete(reader);
      }
      onFlushed?.();
    };
  }

  private count(frame: Buffer, change: 1 | -1): void {
    const before = this.writesByFrame.get(frame) ?? 0;
    if (before + change === 0) this.writesByFrame.delete(frame);
    else this.writesByFrame.set(frame, before + change);
    this.bytes += change * (BYTES_PER_WRITE + (before === 0 || before + change === 0 ? frame.length : 0));
  }

  private dropSlowest(): void {
    const slowestFirst = [...this.writesByReader].sort(([a], [b]) => b.unreadBytes - a.unreadBytes);
    for (const [reader, writes] of slowestFirst) {
      if (this.bytes <= this.maxBytes) return;
      for (const { frame } of writes) this.count(frame, -1);
      writes.clear();
      this.writesByReader.delete(reader);
      reader.dropAsSlow();
    }
  }
}

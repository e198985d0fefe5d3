/**
 * The library's decoder, driven a block at a time. Its stream would unpack all the blocks of a write at once,
 * before any limit on the size could stop it.
 */
import decoder from 'unbzip2-stream/lib/bzip2.js';
import type { Chunks } from './stored-chunks.js';

/** The decoder cannot wait for input, so it is given more than the largest block takes. */
const LOOKAHEAD_BYTES = 1_000_000;
const BLOCK_UNIT_BYTES = 100_000;
const PIECE_BYTES = 65_536;

class PackedBits {
  isExhausted = false;
  private bytes = Buffer.alloc(0);
  private bit = 0;

  constructor(private readonly source: Chunks) {}

  /** Only zeros, with which tapes and some servers pad a file, may follow the last stream. */
  get atEnd(): boolean {
    return this.bytes.subarray(this.bit >> 3).every((byte) => byte === 0);
  }

  async fill(): Promise<void> {
    const parts = [this.bytes.subarray(this.bit >> 3)];
    for (let held = parts[0].length; held < LOOKAHEAD_BYTES;) {
      const next = await this.source.next();
      if (next.done) break;
      parts.push(Buffer.from(next.value));
      held += next.value.length;
    }
    this.bytes = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    this.bit &= 7;
  }

  readonly read = (count: number | null): number => {
    const end = this.bit + (count ?? -this.bit & 7);
    this.isExhausted = end > 8 * this.bytes.length;
    if (this.isExhausted) throw new RangeError('the input has ended');
    let value = 0;
    for (; this.bit < end; this.bit++)
      value = (value << 1) | ((this.bytes[this.bit >> 3] >> (~this.bit & 7)) & 1);
    return value;
  };
}

class Output {
  private pieces: Uint8Array[] = [];
  private piece = new Uint8Array(PIECE_BYTES);
  private length = 0;

  readonly write = (byte: number): void => {
    this.piece[this.length++] = byte;
    if (this.length < PIECE_BYTES) return;
    this.pieces.push(this.piece);
    this.piece = new Uint8Array(PIECE_BYTES);
    this.length = 0;
  };

  take(): Uint8Array[] {
    const pieces = [...this.pieces, this.piece.slice(0, this.length)];
    this.pieces = [];
    this.length = 0;
    return pieces;
  }
}

/** Gives each block whose checksum is right, of one stream or of several end to end. */
export async function* bzip2Blocks(packed: Chunks): AsyncGenerator<Uint8Array, 'cut' | 'damaged' | null> {
  const bits = new PackedBits(packed);
  const output = new Output();
  const work = new Int32Array(9 * BLOCK_UNIT_BYTES);
  let blockBytes = 0;
  let checksum: number | null = null;
  for (;;) {
    await bits.fill();
    if (checksum === null && bits.atEnd) return null;
    try {
      if (checksum === null) blockBytes = decoder.header(bits.read) * BLOCK_UNIT_BYTES;
      checksum = decoder.decompress(bits.read, output.write, work, blockBytes, checksum ?? 0);
    } catch {
      return bits.isExhausted ? 'cut' : 'damaged';
    }
    yield* output.take();
  }
}

import { crc24q } from '../../formats/rtcm/crc24q.js';

const PREAMBLE = 0xd3;
const HEADER_BYTES = 3;
/** An epoch with all its ephemerides takes about 6 kB. */
const CAPACITY_BYTES = 16_384;

/** Packs fields into RTCM 3 frames: `begin`, the fields, `end`, and at last `take`. */
export class FrameWriter {
  private readonly bytes = new Uint8Array(CAPACITY_BYTES);
  private readonly view = new DataView(this.bytes.buffer);
  private length = 0;
  private frameStart = 0;
  private pending = 0;
  private pendingBits = 0;

  begin(messageNumber: number): void {
    this.frameStart = this.length;
    this.length += HEADER_BYTES;
    this.put(12, messageNumber);
  }

  /** The low bits of a whole number; a negative one in two's complement. */
  put(bits: number, value: number): void {
    if (bits > 24) {
      this.put(bits - 24, Math.floor(value / 2 ** 24));
      bits = 24;
    }
    this.pending = (this.pending << bits) | (value & ((1 << bits) - 1));
    this.pendingBits += bits;
    while (this.pendingBits >= 8) {
      this.pendingBits -= 8;
      this.bytes[this.length++] = this.pending >> this.pendingBits;
    }
  }

  putScaled(bits: number, value: number, step: number): void {
    this.put(bits, Math.round(value / step));
  }

  skip(bits: number): void {
    this.put(bits, 0);
  }

  end(): void {
    this.skip((8 - this.pendingBits) % 8);
    const payloadBytes = this.length - this.frameStart - HEADER_BYTES;
    this.bytes[this.frameStart] = PREAMBLE;
    this.bytes[this.frameStart + 1] = payloadBytes >> 8;
    this.bytes[this.frameStart + 2] = payloadBytes;
    this.put(24, crc24q(this.view, this.frameStart, this.length));
  }

  /** The frames so far. */
  take(): Uint8Array {
    const frames = this.bytes.slice(0, this.length);
    this.length = 0;
    return frames;
  }
}

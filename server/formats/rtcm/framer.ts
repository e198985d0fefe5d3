import { BitReader } from './bit-reader.js';
import { crc24q } from './crc24q.js';

const PREAMBLE = 0xd3;
const HEADER_BYTES = 3;
const CRC_BYTES = 3;
const MAX_MESSAGE_BYTES = 1023;
export const MAX_FRAME_BYTES = HEADER_BYTES + MAX_MESSAGE_BYTES + CRC_BYTES;

/** `bits` stands behind the message number and is valid only during the call. An empty frame has type 0. */
export type MessageHandler = (type: number, bits: BitReader) => void;

/**
 * Finds frames (RTCM 10403.3, section 4) among other bytes: the preamble, 6 zero bits, 10 bits of length, the
 * message and its CRC. Only a frame that spans two chunks is copied.
 */
export class Framer {
  frames = 0;
  crcErrors = 0;
  private readonly bits = new BitReader();
  private readonly carry = new Uint8Array(2 * MAX_FRAME_BYTES);
  private readonly carryView = new DataView(this.carry.buffer);
  private carried = 0;

  constructor(private readonly onMessage: MessageHandler) {}

  push(bytes: Uint8Array): void {
    let start = 0;
    if (this.carried > 0) {
      const borrowed = bytes.subarray(0, MAX_FRAME_BYTES);
      const filled = this.carried + borrowed.length;
      this.carry.set(borrowed, this.carried);
      const reached = this.scan(this.carryView, 0, this.carried, filled);
      if (reached < this.carried) {
        this.carry.copyWithin(0, reached, filled);
        this.carried = filled - reached;
        return;
      }
      start = reached - this.carried;
    }
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const reached = this.scan(view, start, bytes.length, bytes.length);
    this.carried = bytes.length - reached;
    if (this.carried > 0) this.carry.set(bytes.subarray(reached));
  }

  get isInsideFrame(): boolean {
    return this.carried > 0;
  }

  /** Gives up on the unfinished frame and delivers any whole ones behind its preamble. */
  end(): void {
    const filled = this.carried;
    this.carried = 0;
    for (let at = 0; at < filled;) at = this.scan(this.carryView, at + 1, filled, filled);
  }

  /** Delivers the frames that begin before `stop`; returns where an unfinished one begins, or the next byte. */
  private scan(data: DataView, start: number, stop: number, filled: number): number {
    let at = start;
    while (at < stop) {
      if (data.getUint8(at) !== PREAMBLE) {
        at++;
        continue;
      }
      if (at + HEADER_BYTES > filled) break;
      const length = data.getUint16(at + 1);
      if (length > MAX_MESSAGE_BYTES) {
        at++;
        continue;
      }
      const end = at + HEADER_BYTES + length + CRC_BYTES;
      if (end > filled) break;
      if (crc24q(data, at, end) === 0) {
        this.frames++;
        this.bits.open(data, at + HEADER_BYTES, length);
        this.onMessage(length < 2 ? 0 : this.bits.unsigned(12), this.bits);
        at = end;
      } else {
        // The preamble may have been a stray byte, with good frames inside its supposed length.
        this.crcErrors++;
        at++;
      }
    }
    return at;
  }
}

import { InputError } from '../input-error.js';

const HEADER_BYTES = 3;
const CLEAR_CODE = 256;
const FIRST_WIDTH = 9;
const MAX_WIDTH = 16;
const TABLE_SIZE = 1 << MAX_WIDTH;
/** Output is handed over once it reaches this size; one more string, under 64 KiB, may overhang. */
const PIECE_BYTES = 65_536;

/** Expands the LZW stream of Unix `compress` (.Z), in bounded pieces however well it was compressed. */
export class UnixDecompressor {
  /** Set at a code that cannot occur. Nothing after it can be read. */
  damaged = false;

  private readonly prefixes = new Uint16Array(TABLE_SIZE);
  private readonly suffixes = new Uint8Array(TABLE_SIZE);
  private readonly lengths = new Uint16Array(TABLE_SIZE).fill(1);
  private readonly output = new Uint8Array(PIECE_BYTES + TABLE_SIZE);
  private outputLength = 0;
  private headerBytes = 0;
  private maxWidth = MAX_WIDTH;
  private canClear = true;
  private width = FIRST_WIDTH;
  private nextCode = 0;
  private previousCode = -1;
  private previousFirstByte = 0;
  private bits = 0;
  private bitCount = 0;
  private codesInGroup = 0;
  private paddingBytes = 0;

  constructor() {
    for (let byte = 0; byte < CLEAR_CODE; byte++) this.suffixes[byte] = byte;
  }

  *push(bytes: Uint8Array): Generator<Uint8Array> {
    for (let at = 0; at < bytes.length && !this.damaged;) {
      at = this.fillOutput(bytes, at);
      if (this.outputLength > 0) yield this.output.slice(0, this.outputLength);
      this.outputLength = 0;
    }
  }

  private fillOutput(bytes: Uint8Array, at: number): number {
    while (at < bytes.length && this.outputLength < PIECE_BYTES && !this.damaged) {
      const byte = bytes[at++];
      if (this.headerBytes < HEADER_BYTES) {
        if (++this.headerBytes === HEADER_BYTES) this.readFlags(byte);
      } else if (this.paddingBytes > 0) {
        this.paddingBytes--;
      } else {
        this.bits |= byte << this.bitCount;
        this.bitCount += 8;
        if (this.bitCount >= this.width) this.readCode();
      }
    }
    return at;
  }

  private readFlags(flags: number): void {
    this.maxWidth = flags & 0x1f;
    this.canClear = (flags & 0x80) !== 0;
    this.nextCode = this.canClear ? CLEAR_CODE + 1 : CLEAR_CODE;
    if (this.maxWidth < FIRST_WIDTH || this.maxWidth > MAX_WIDTH) {
      throw new InputError(`its .Z header is damaged: it declares codes of ${this.maxWidth} bits`);
    }
  }

  private readCode(): void {
    const code = this.bits & ((1 << this.width) - 1);
    this.bits >>>= this.width;
    this.bitCount -= this.width;
    this.codesInGroup = (this.codesInGroup + 1) % 8;
    if (code === CLEAR_CODE && this.canClear) {
      this.nextCode = CLEAR_CODE + 1;
      this.previousCode = -1;
      this.changeWidth(FIRST_WIDTH);
    } else if (code > (this.previousCode < 0 ? 255 : this.nextCode)) {
      this.damaged = true;
    } else {
      this.expand(code);
      if (this.nextCode >= 1 << this.width && this.width < this.maxWidth) this.changeWidth(this.width + 1);
    }
  }

  private expand(code: number): void {
    const { prefixes, suffixes, lengths, output, previousCode, nextCode } = this;
    const defines = previousCode >= 0 && nextCode < 1 << this.maxWidth;
    if (defines) {
      // A code may name the very entry that it defines, which then ends in its own first byte.
      prefixes[nextCode] = previousCode;
      suffixes[nextCode] = this.previousFirstByte;
      lengths[nextCode] = lengths[previousCode] + 1;
    }
    const start = this.outputLength;
    this.outputLength += lengths[code];
    for (let at = this.outputLength - 1, link = code; at >= start; at--, link = prefixes[link]) {
      output[at] = suffixes[link];
    }
    if (defines) suffixes[this.nextCode++] = output[start];
    this.previousCode = code;
    this.previousFirstByte = output[start];
  }

  /** Codes are written in groups of eight, and a change of width abandons the rest of the group. */
  private changeWidth(width: number): void {
    this.paddingBytes = (((8 - this.codesInGroup) % 8) * this.width - this.bitCount) / 8;
    this.bits = this.bitCount = this.codesInGroup = 0;
    this.width = width;
  }
}

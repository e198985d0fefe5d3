/**
 * Reads the fields of one message where it lies. A read fetches four bytes at once, which the three CRC bytes
 * behind every message make safe. Callers check `remaining` before they read.
 */
export class BitReader {
  /** In bits from the start of the message. */
  position = 0;
  private data: DataView = new DataView(new ArrayBuffer(0));
  private firstByte = 0;
  private lengthBits = 0;

  open(data: DataView, firstByte: number, lengthBytes: number): void {
    this.data = data;
    this.firstByte = firstByte;
    this.lengthBits = lengthBytes * 8;
    this.position = 0;
  }

  get remaining(): number {
    return this.lengthBits - this.position;
  }

  /**
   * The bits from `position` on, of which the first 25 are good. To keep a field, shift right by 32 less its
   * width: with `>>>` for an unsigned one, and with `>>` for two's complement.
   */
  wordAt(position: number): number {
    return this.data.getInt32((this.firstByte + (position >> 3)) | 0) << (position & 7);
  }

  /** For fields of up to 49 bits. The parts are joined by multiplying, since shifts stop at 32. */
  unsigned(width: number): number {
    const word = this.wordAt(this.position);
    this.position += width;
    return width <= 25 ? word >>> (32 - width) : this.withLast24(word >>> (56 - width));
  }

  signed(width: number): number {
    const word = this.wordAt(this.position);
    this.position += width;
    return width <= 25 ? word >> (32 - width) : this.withLast24(word >> (56 - width));
  }

  /** A sign bit and a magnitude, as GLONASS sends numbers. */
  signMagnitude(width: number): number {
    return this.flag() ? 0 - this.unsigned(width - 1) : this.unsigned(width - 1);
  }

  flag(): boolean {
    return this.unsigned(1) === 1;
  }

  skip(width: number): void {
    this.position += width;
  }

  private withLast24(high: number): number {
    return high * 2 ** 24 + (this.wordAt(this.position - 24) >>> 8);
  }
}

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

  /** For fields of up to 25 bits. */
  unsignedAt(position: number, width: number): number {
    return (this.data.getInt32(this.firstByte + (position >> 3)) << (position & 7)) >>> (32 - width);
  }

  /** Two's complement, for fields of up to 25 bits. */
  signedAt(position: number, width: number): number {
    return (this.data.getInt32(this.firstByte + (position >> 3)) << (position & 7)) >> (32 - width);
  }

  /** For fields of up to 49 bits. The parts are joined by multiplying, since shifts stop at 32. */
  unsigned(width: number): number {
    const start = this.position;
    this.position += width;
    if (width <= 25) return this.unsignedAt(start, width);
    return this.unsignedAt(start, width - 24) * 2 ** 24 + this.unsignedAt(start + width - 24, 24);
  }

  signed(width: number): number {
    const start = this.position;
    this.position += width;
    if (width <= 25) return this.signedAt(start, width);
    return this.signedAt(start, width - 24) * 2 ** 24 + this.unsignedAt(start + width - 24, 24);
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
}

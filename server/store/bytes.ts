/** The first varint of a quantity: unknown, too large to quantise, or a zigzag integer counted from here. */
const NULL_CODE = 0;
const FLOAT_CODE = 1;
const FIRST_INTEGER_CODE = 2;
/** Keeps zigzag codes within JavaScript's 32-bit operators. */
const MAX_STEPS = 2 ** 29;
const MAX_QUANTITY_BYTES = 9;
const SLAB_BYTES = 8192;

/** Builds one record after another in a buffer that it reuses. */
export class ByteWriter {
  #bytes = Buffer.allocUnsafeSlow(4096);
  #length = 0;
  /** Records outlive their neighbours in Node's shared pool, and would keep all of them from being freed. */
  #slab = Buffer.alloc(0);

  /** Unsigned LEB128, below 2³¹. */
  count(value: number): void {
    this.#reserve(5);
    const bytes = this.#bytes;
    let length = this.#length;
    for (; value > 0x7f; value >>>= 7) bytes[length++] = value | 0x80;
    bytes[length++] = value;
    this.#length = length;
  }

  float(value: number): void {
    this.#reserve(MAX_QUANTITY_BYTES);
    this.#length = this.#bytes.writeDoubleLE(value, this.#length);
  }

  /** Rounds to 1 / `stepsPerUnit`. What is not finite is unknown. */
  quantity(value: number | null, stepsPerUnit: number): void {
    if (value === null) return this.count(NULL_CODE);
    const steps = Math.round(value * stepsPerUnit);
    if (Math.abs(steps) < MAX_STEPS) return this.count(((steps << 1) ^ (steps >> 31)) + FIRST_INTEGER_CODE);
    if (!Number.isFinite(steps)) return this.count(NULL_CODE);
    this.count(FLOAT_CODE);
    this.float(steps / stepsPerUnit);
  }

  /** A short ASCII name, such as `G07`. */
  ascii(text: string, length: number): void {
    this.#reserve(length);
    const bytes = this.#bytes;
    for (let i = 0; i < length; i++) bytes[this.#length + i] = text.charCodeAt(i);
    this.#length += length;
  }

  /** Gives what was written, and starts again. */
  take(): Buffer {
    if (this.#slab.length < this.#length)
      this.#slab = Buffer.allocUnsafeSlow(Math.max(SLAB_BYTES, this.#length));
    const record = this.#slab.subarray(0, this.#length);
    this.#slab = this.#slab.subarray(this.#length);
    this.#bytes.copy(record, 0, 0, this.#length);
    this.#length = 0;
    return record;
  }

  #reserve(size: number): void {
    if (this.#length + size <= this.#bytes.length) return;
    this.#bytes = Buffer.concat([this.#bytes], 2 * (this.#length + size));
  }
}

/** The same few hundred names recur in every record, so they are looked up by hash instead of allocated. */
const recentNames = new Array<string>(4096).fill('');

/** Reads what `ByteWriter` wrote. */
export class ByteReader {
  readonly #bytes: Buffer;
  #offset = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  count(): number {
    const bytes = this.#bytes;
    for (let value = 0, shift = 0, offset = this.#offset; offset < bytes.length; shift += 7) {
      const byte = bytes[offset++];
      value |= (byte & 0x7f) << shift;
      if (byte > 0x7f) continue;
      this.#offset = offset;
      return value;
    }
    throw new RangeError('A stored record is cut short.');
  }

  float(): number {
    this.#offset += 8;
    return this.#bytes.readDoubleLE(this.#offset - 8);
  }

  quantity(stepsPerUnit: number): number | null {
    const code = this.count();
    if (code === NULL_CODE) return null;
    if (code === FLOAT_CODE) return this.float();
    const zigzag = code - FIRST_INTEGER_CODE;
    return ((zigzag >>> 1) ^ -(zigzag & 1)) / stepsPerUnit;
  }

  get isAtEnd(): boolean {
    return this.#offset >= this.#bytes.length;
  }

  rest(): Buffer {
    return this.#bytes.subarray(this.#offset);
  }

  ascii(length: number): string {
    const bytes = this.#bytes;
    const start = this.#offset;
    if (length < 0 || start + length > bytes.length) throw new RangeError('A stored record is cut short.');
    this.#offset += length;
    let slot = 0;
    for (let i = 0; i < length; i++) slot = (slot * 31 + bytes[start + i]) & (recentNames.length - 1);
    const recent = recentNames[slot];
    let same = recent.length === length;
    for (let i = 0; same && i < length; i++) same = recent.charCodeAt(i) === bytes[start + i];
    return same ? recent : (recentNames[slot] = bytes.toString('latin1', start, start + length));
  }
}

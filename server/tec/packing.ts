import { InputError } from '../input-error.js';

/** Changes with the layout or the meaning of anything that is packed. */
const VERSION = 2;
const NAME = 'ionowatch-calibration';
const MAX_TEXT_LENGTH = 1_000_000;

/** FNV-1a over whole words. */
function checksum(words: Int32Array): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = 0; index < words.length; index++) hash = Math.imul(hash ^ words[index], 0x01000193);
  return hash;
}

function seal(doubles: Buffer, floats: Buffer, strings: Buffer): string {
  const sums = [doubles, floats, strings].map((bytes) => {
    const words = new Int32Array(Math.ceil(bytes.length / 4));
    new Uint8Array(words.buffer).set(bytes);
    return checksum(words);
  });
  return checksum(Int32Array.from(sums)).toString(36);
}

/** Collects the engine's state as one line of text. An `Unpacker` gives the values back in the same order. */
export class Packer {
  private readonly doubles: number[] = [];
  private readonly floats: Buffer[] = [];
  private readonly strings: string[] = [];

  numbers(...values: number[]): void {
    for (const value of values) this.doubles.push(value);
  }

  singles(values: Float32Array): void {
    this.floats.push(Buffer.from(values.buffer, values.byteOffset, values.byteLength));
  }

  texts(...values: string[]): void {
    this.strings.push(...values);
  }

  toString(): string {
    const doubles = Buffer.from(Float64Array.from(this.doubles).buffer);
    const floats = Buffer.concat(this.floats);
    const strings = Buffer.from(JSON.stringify(this.strings));
    const parts = [doubles, floats, strings].map((bytes) => bytes.toString('base64'));
    return [`${NAME}-${VERSION}`, seal(doubles, floats, strings), ...parts].join(' ');
  }
}

export function damagedState(): InputError {
  return new InputError('The stored calibration is damaged.');
}

/** Throws an `InputError` for text that no `Packer` of this or an earlier version wrote. */
export class Unpacker {
  readonly version: number;
  private readonly doubles: Float64Array;
  private readonly floats: Float32Array;
  private readonly strings: string[];
  private readonly taken = { doubles: 0, floats: 0, strings: 0 };

  constructor(text: string) {
    if (text.length > MAX_TEXT_LENGTH) throw damagedState();
    const [format, sum, ...parts] = text.split(' ');
    this.version = Number(new RegExp(`^${NAME}-([1-9]\\d{0,3})$`).exec(format)?.[1]);
    if (this.version > VERSION) {
      throw new InputError(
        `The stored calibration is in format ${format}; this version reads up to ${NAME}-${VERSION}.`,
      );
    }
    if (Number.isNaN(this.version) || parts.length !== 3) throw damagedState();
    const [doubles, floats, strings] = parts.map((part) => Buffer.from(part, 'base64'));
    if (seal(doubles, floats, strings) !== sum) throw damagedState();
    try {
      this.doubles = new Float64Array(Uint8Array.from(doubles).buffer);
      this.floats = new Float32Array(Uint8Array.from(floats).buffer);
      this.strings = (JSON.parse(strings.toString()) as unknown[]).map(String);
    } catch {
      throw damagedState();
    }
  }

  number(): number {
    if (this.taken.doubles >= this.doubles.length) throw damagedState();
    return this.doubles[this.taken.doubles++];
  }

  /** A whole number from 0 to `max`. */
  count(max: number): number {
    const value = this.number();
    if (!Number.isInteger(value) || value < 0 || value > max) throw damagedState();
    return value;
  }

  singles(length: number): Float32Array {
    const values = this.floats.subarray(this.taken.floats, (this.taken.floats += length));
    if (values.length < length || !values.every(Number.isFinite)) throw damagedState();
    return values;
  }

  text(): string {
    if (this.taken.strings >= this.strings.length) throw damagedState();
    return this.strings[this.taken.strings++];
  }
}

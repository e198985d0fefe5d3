/** Lines and Fortran fields of the fixed-column formats, read straight from bytes. */

/** Holds the widest line that RINEX allows: 999 observations of 16 columns. */
export const MAX_LINE_BYTES = 16_384;

export const BLANK = 0x20;
export const MINUS = 0x2d;
export const POINT = 0x2e;
export const ZERO = 0x30;
const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const DOS_END_OF_FILE = 0x1a;
const LETTER_A = 0x41;
const PLUS = 0x2b;
const EXPONENT_LETTERS = [...'DEde'].map((letter) => letter.charCodeAt(0));
const POWERS_OF_TEN = Array.from({ length: 309 }, (_, power) => Number(`1e${power}`));
const UTF8 = new TextDecoder();

/** A record that breaks its format. The catcher adds the line number. */
export class DamagedRecord extends Error {}

export function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

/** UTF-8 where it is valid, else Latin-1. Control characters and no-break spaces become blanks. */
export function decodeText(bytes: Uint8Array): string {
  let text = UTF8.decode(bytes);
  if (text.includes('\ufffd')) text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
  return text.replace(/[\p{Cc}\u00a0]/gu, ' ');
}

/** A view of one line, without its ending. Columns count from 0 and are blank past the end. */
export class Line {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  length = 0;
  /** Counts from 1. */
  number = 0;
  /** False for a last line with no line ending, which may have been cut. */
  terminated = true;

  at(column: number): number {
    return column < this.length ? this.bytes[this.start + column] : BLANK;
  }

  letter(column: number): string {
    return String.fromCharCode(this.at(column));
  }

  text(column = 0, width = this.length): string {
    const end = this.start + Math.min(column + width, this.length);
    return decodeText(this.bytes.subarray(this.start + column, end));
  }

  isBlank(column = 0, width = this.length): boolean {
    const { bytes, start } = this;
    const end = Math.min(column + width, this.length);
    while (column < end && bytes[start + column] === BLANK) column++;
    return column >= end;
  }

  /** Header lines do, and lines of numbers do not. */
  endsInLetter(): boolean {
    const { bytes, start } = this;
    let last = start + this.length - 1;
    while (last > start && bytes[last] === BLANK) last--;
    return last >= start && bytes[last] >= LETTER_A;
  }

  checkLength(): void {
    if (this.length > MAX_LINE_BYTES) throw new DamagedRecord(`it is longer than ${MAX_LINE_BYTES} bytes`);
  }

  /** A right-aligned I, F, E or D field; NaN if blank. A line that ends inside the number is damage. */
  field(column: number, width: number): number {
    const { bytes } = this;
    const end = this.start + Math.min(column + width, this.length);
    let at = this.start + column;
    while (at < end && bytes[at] === BLANK) at++;
    if (at >= end) return NaN;

    const negative = bytes[at] === MINUS;
    if (negative || bytes[at] === PLUS) at++;
    let mantissa = 0;
    let digits = 0;
    let power = 0;
    for (; at < end && isDigit(bytes[at]); at++, digits++) mantissa = mantissa * 10 + (bytes[at] - ZERO);
    if (at < end && bytes[at] === POINT) {
      for (at++; at < end && isDigit(bytes[at]); at++, digits++, power--) {
        mantissa = mantissa * 10 + (bytes[at] - ZERO);
      }
    }
    if (at < end && bytes[at] !== BLANK) {
      // Fortran leaves the letter out of a three-digit exponent.
      const lettered = EXPONENT_LETTERS.includes(bytes[at]);
      if (lettered) at++;
      const sign = bytes[at] === MINUS ? -1 : 1;
      if (bytes[at] === MINUS || bytes[at] === PLUS) at++;
      const first = at;
      let exponent = 0;
      for (; at < end && isDigit(bytes[at]); at++) exponent = exponent * 10 + (bytes[at] - ZERO);
      if (lettered ? at === first : at - first !== 3 || power === 0) digits = 0;
      power += sign * exponent;
    }
    while (at < end && bytes[at] === BLANK) at++;
    const value =
      power < 0 ? mantissa / (POWERS_OF_TEN[-power] ?? Infinity) : mantissa * POWERS_OF_TEN[power];
    if (at !== end || digits === 0 || column + width > this.length || !Number.isFinite(value)) {
      throw new DamagedRecord(
        `"${this.text(column, width).trim()}" at column ${column + 1} is not a valid number`,
      );
    }
    return negative ? -value : value;
  }
}

/**
 * Cuts bytes into lines at LF or CRLF, dropping a byte-order mark. The `Line` is reused: copy what you keep.
 * Of a line beyond the limit only enough is held for `checkLength` to refuse it.
 */
export class LineSplitter {
  private readonly line = new Line();
  private readonly held = new Uint8Array(MAX_LINE_BYTES + 2);
  private heldLength = 0;

  constructor(private readonly onLine: (line: Line) => void) {}

  push(chunk: Uint8Array): void {
    // A plain view, so that the parsers see one kind of array whether or not they were given a Buffer.
    const bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
    let start = 0;
    for (let end; (end = chunk.indexOf(LINE_FEED, start)) >= 0; start = end + 1) {
      if (this.heldLength === 0) {
        this.emit(bytes, start, Math.min(end, start + this.held.length));
      } else {
        this.hold(bytes.subarray(start, end));
        this.emitHeld();
      }
    }
    this.hold(bytes.subarray(start));
  }

  end(): void {
    if (this.held[this.heldLength - 1] === DOS_END_OF_FILE) this.heldLength--;
    if (this.heldLength === 0) return;
    this.line.terminated = this.held[this.heldLength - 1] === CARRIAGE_RETURN;
    this.emitHeld();
  }

  private hold(bytes: Uint8Array): void {
    const fitting = bytes.subarray(0, this.held.length - this.heldLength);
    this.held.set(fitting, this.heldLength);
    this.heldLength += fitting.length;
  }

  private emitHeld(): void {
    const length = this.heldLength;
    this.heldLength = 0;
    this.emit(this.held, 0, length);
  }

  private emit(bytes: Uint8Array, start: number, end: number): void {
    if (end - start >= 3 && bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf)
      start += 3;
    while (end > start && bytes[end - 1] === CARRIAGE_RETURN) end--;
    const { line } = this;
    line.bytes = bytes;
    line.start = start;
    line.length = end - start;
    line.number++;
    this.onLine(line);
  }
}

/**
 * Whether a header line of RINEX or IONEX bears this label. Labels start at column 60, or off it where a
 * writer counted the bytes of accented letters, or did not pad the line.
 */
export function hasLabel(text: string, label: string): boolean {
  return text.includes(label, 52) || text.trimEnd().endsWith(label);
}

/** What stands before the label, or null if the line does not bear it. */
export function labelledContent(text: string, label: string): string | null {
  return hasLabel(text, label) ? text.slice(0, text.lastIndexOf(label)) : null;
}

const LINE_FEED = 0x0a;
const MAX_SIZE_LINE_CHARS = 256;
const SIZE_LINE = /^([0-9a-f]{1,8})[ \t]*(?:;.*)?\r?$/i;
const SIZE_LINE_START = /^(?:[0-9a-f]{1,8}[ \t]*(?:;[ -~]*)?)?\r?$/i;

/**
 * Undoes HTTP's chunked transfer coding (RFC 9112, 7.1). Payload is passed on as it comes, without waiting for
 * the end of its chunk. From a line that is no chunk size onwards, bytes pass unchanged: some casters announce
 * chunks and send none.
 */
export class ChunkedBody {
  /** `broken` if it stopped being chunked, `plain` if it never was. */
  state: 'reading' | 'finished' | 'broken' | 'plain' = 'reading';
  private hasHadChunk = false;
  private payloadLeft = 0;
  private line = '';

  push(bytes: Uint8Array): Uint8Array {
    const parts: Uint8Array[] = [];
    let at = 0;
    while (at < bytes.length && this.state === 'reading') {
      if (this.payloadLeft > 0) {
        const part = bytes.subarray(at, at + this.payloadLeft);
        parts.push(part);
        this.payloadLeft -= part.length;
        at += part.length;
      } else if (!this.readSizeLine(bytes[at++])) {
        this.state = this.hasHadChunk ? 'broken' : 'plain';
        parts.push(latin1Bytes(this.line));
      }
    }
    if (this.state !== 'finished' && at < bytes.length) parts.push(bytes.subarray(at));
    return joinBytes(parts);
  }

  /** False once the line cannot be a chunk size. */
  private readSizeLine(byte: number): boolean {
    if (byte !== LINE_FEED) {
      this.line += String.fromCharCode(byte);
      return this.line.length <= MAX_SIZE_LINE_CHARS && SIZE_LINE_START.test(this.line);
    }
    // An empty line is the one that ends the chunk before.
    const size = SIZE_LINE.exec(this.line)?.[1];
    this.line = '';
    if (size === undefined) return true;
    this.hasHadChunk = true;
    this.payloadLeft = parseInt(size, 16);
    if (this.payloadLeft === 0) this.state = 'finished';
    return true;
  }
}

export function latin1Bytes(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function joinBytes(parts: Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const joined = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

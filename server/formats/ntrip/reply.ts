import { ChunkedBody, joinBytes, latin1Bytes } from './chunked-body.js';

export const MAX_HEAD_BYTES = 16_384;
const NO_BYTES = new Uint8Array(0);
const ICY = 'ICY 200 OK';
const STATUS_LINE = /^(HTTP\/\d(?:\.\d)?|SOURCETABLE) +(\d{3})/i;
const HEADER_START = /^[\w-]*(?::[^]*|\r)?$/;
const TABLE_START = /^(?:STR;|CAS;|NET;|ENDSOURCETABLE)/;

export type Reply =
  | { kind: 'stream' }
  | { kind: 'table' }
  /** NTRIP 1's worded errors are given as the HTTP status that means the same. */
  | { kind: 'refusal'; status: number }
  | { kind: 'web-page' }
  | { kind: 'not-ntrip' }
  | { kind: 'oversized' };

/**
 * Reads a caster's answer, in NTRIP 1 or 2, split anywhere. Node's HTTP client cannot: `ICY 200 OK` and
 * `SOURCETABLE 200 OK` are not HTTP, and their headers and the blank line after them may be missing.
 */
export class ReplyReader {
  /** Null until enough has come to tell. */
  reply: Reply | null = null;
  private part: 'status' | 'icy' | 'headers' | 'body' | 'ignored' = 'status';
  private line = '';
  private headBytes = 0;
  private isTable = false;
  private isWebPage = false;
  private chunks: ChunkedBody | null = null;

  /** The caster has ended a chunked body, or lost count of its chunks. */
  get isOver(): boolean {
    return this.chunks?.state === 'finished' || this.chunks?.state === 'broken';
  }

  /** Gives the part of `bytes` that is body, without chunk marks. */
  push(bytes: Uint8Array): Uint8Array {
    if (this.part === 'body') return this.chunks ? this.chunks.push(bytes) : bytes;
    let at = 0;
    while (at < bytes.length && this.isInHead) this.readHead(String.fromCharCode(bytes[at++]));
    if (this.isInHead || this.part === 'ignored') return NO_BYTES;
    // What was read of the last line turned out to be body.
    return this.push(joinBytes([latin1Bytes(this.line), bytes.subarray(at)]));
  }

  /** The connection has closed, perhaps before the end of a line. */
  end(): void {
    if (this.part === 'status' && this.line) this.readStatusLine();
    if (this.part === 'headers') this.startBody();
  }

  private get isInHead(): boolean {
    return this.part !== 'body' && this.part !== 'ignored';
  }

  private readHead(character: string): void {
    if (++this.headBytes > MAX_HEAD_BYTES)
      return this.reply ? this.startBody() : this.refuse({ kind: 'oversized' });
    if (character === '\n') {
      if (this.part === 'status') this.readStatusLine();
      else if (this.part === 'icy') this.part = 'headers';
      else this.readHeaderLine();
      this.line = '';
      return;
    }
    this.line += character;
    if (this.part === 'status') {
      if (this.line === ICY) {
        // Known at once, since a caster that waits for a GGA sentence may send no more.
        this.reply = { kind: 'stream' };
        this.part = 'icy';
        this.line = '';
      } else if (this.line.length === 1 && !/[A-Za-z\r<]/.test(character)) {
        this.refuse({ kind: 'not-ntrip' });
      }
    } else if (this.part === 'icy') {
      if (character !== '\r') this.startBody();
    } else if (!this.line.includes(':') && !HEADER_START.test(this.line)) {
      this.startBody();
    }
  }

  private readStatusLine(): void {
    const line = this.line.trim();
    if (line === '') return;
    const [, protocol, status] = STATUS_LINE.exec(line) ?? [];
    if (status === '200') {
      this.isTable = protocol.toUpperCase() === 'SOURCETABLE';
      this.part = 'headers';
    } else if (status) {
      this.refuse({ kind: 'refusal', status: Number(status) });
    } else if (/^ERROR.*(password|mount)/i.test(line)) {
      this.refuse({ kind: 'refusal', status: /password/i.test(line) ? 401 : 404 });
    } else {
      this.refuse({ kind: line.startsWith('<') ? 'web-page' : 'not-ntrip' });
    }
  }

  private readHeaderLine(): void {
    const header = this.line.trim().toLowerCase();
    if (/^transfer-encoding:.*chunked/.test(header)) this.chunks = new ChunkedBody();
    if (/^content-type: *gnss\/sourcetable/.test(header)) this.isTable = true;
    if (/^content-type: *text\/html/.test(header)) this.isWebPage = true;
    if (header === '' || TABLE_START.test(this.line)) this.startBody();
  }

  private startBody(): void {
    const isTable = this.isTable || TABLE_START.test(this.line);
    this.reply ??= { kind: isTable ? 'table' : this.isWebPage ? 'web-page' : 'stream' };
    this.part = 'body';
  }

  private refuse(reply: Reply): void {
    this.reply = reply;
    this.part = 'ignored';
  }
}

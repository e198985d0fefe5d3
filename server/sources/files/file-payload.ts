import { HEAD_BYTES } from '../../formats/identify.js';
import { ChunkedBody, joinBytes } from '../../formats/ntrip/chunked-body.js';

const LINE_FEED = 0x0a;
const CHUNK_MARK = /(^|\r\n)[0-9a-f]{1,6}\r\n/i;
const SIZE_LINE = /^[0-9a-f]{1,6}\r\n$/i;
const MAX_SIZE_LINE_BYTES = 8;

const latin1 = (bytes: Uint8Array): string => String.fromCharCode(...bytes);

/**
 * Takes HTTP's chunk marks, which fall inside frames, out of a recording whose `head` shows them. A recording
 * may hold several replies, whole or not, so all that lies outside chunks is passed on for the framer to skip.
 */
export function payloadReader(head: Uint8Array): (bytes: Uint8Array) => Uint8Array {
  if (!CHUNK_MARK.test(latin1(head.subarray(0, HEAD_BYTES)))) return (bytes) => bytes;
  let body: ChunkedBody | undefined;
  return (bytes) => {
    const parts: Uint8Array[] = [];
    for (let start = 0; start < bytes.length;) {
      const line = bytes.subarray(start, bytes.indexOf(LINE_FEED, start) + 1 || bytes.length);
      start += line.length;
      if (body?.state !== 'reading' && line.length <= MAX_SIZE_LINE_BYTES && SIZE_LINE.test(latin1(line))) {
        body = new ChunkedBody();
      }
      parts.push(body?.state === 'reading' ? body.push(line) : line);
    }
    return joinBytes(parts);
  };
}

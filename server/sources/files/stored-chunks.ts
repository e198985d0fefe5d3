import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';

/** A chunk is valid only until the next is asked for. */
export type Chunks = AsyncGenerator<Uint8Array, void>;

const READ_BYTES = 262_144;

/**
 * A regular file, or a range of it, read one chunk ahead into two buffers by turns: fresh memory costs more
 * than the reading.
 */
export async function* fileChunks(path: string, start = 0, end = Infinity): Chunks {
  const handle = await open(path);
  let position = start;
  const readInto = (buffer: Buffer): Promise<Buffer> => {
    const length = Math.min(buffer.length, end - position);
    const filled = handle.read(buffer, 0, length, position).then(({ bytesRead }) => {
      position += bytesRead;
      return buffer.subarray(0, bytesRead);
    });
    // A failure is thrown where its chunk is due.
    filled.catch(() => {});
    return filled;
  };
  const buffers = [Buffer.allocUnsafe(READ_BYTES), Buffer.allocUnsafe(READ_BYTES)];
  try {
    for (let turn = 1, chunk = await readInto(buffers[0]); chunk.length > 0; turn++) {
      const next = readInto(buffers[turn % 2]);
      yield chunk;
      chunk = await next;
    }
  } finally {
    await handle.close();
  }
}

export function pipeChunks(path: string): AsyncIterable<Uint8Array> {
  return createReadStream(path, { highWaterMark: READ_BYTES });
}

export function* heldChunks(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += READ_BYTES) yield bytes.subarray(at, at + READ_BYTES);
}

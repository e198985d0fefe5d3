import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';

const READ_BYTES = 262_144;

/** A regular file, read one chunk ahead into two buffers by turns: fresh memory costs more than the reading. */
export async function* fileChunks(path: string): AsyncGenerator<Uint8Array, void> {
  const handle = await open(path);
  const readInto = (buffer: Buffer): Promise<Buffer> => {
    const filled = handle.read(buffer).then(({ bytesRead }) => buffer.subarray(0, bytesRead));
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

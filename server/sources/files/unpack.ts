/** Each of these undoes one layer around a file's content. */
import { createGunzip, createInflateRaw, type Gunzip, type InflateRaw } from 'node:zlib';
import { UnixDecompressor } from '../../formats/unix-compress.js';
import type { Chunks } from './stored-chunks.js';

/** Why a layer ended early. */
export interface Fault {
  isCut: boolean;
  message: string;
}

/** Gives all that comes before a fault. */
export type Unpack = (packed: Chunks, onFault: (fault: Fault) => void) => Chunks;

const CHUNK_BYTES = 65_536;
const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

const cutOff = (format: string): Fault => ({
  isCut: true,
  message: `it is cut off: its ${format} data ends early`,
});

export const damaged = (format: string, cause?: string): Fault => ({
  isCut: false,
  message: `its ${format} data is damaged${cause ? ` (${cause})` : ''}, so what it gave may be incomplete or wrong`,
});

/** Driven by hand, because a piped stream discards the output that it holds when it fails. */
const throughZlib = (
  format: string,
  create: (options: { chunkSize: number }) => Gunzip | InflateRaw,
): Unpack =>
  async function* (packed, onFault) {
    const stream = create({ chunkSize: CHUNK_BYTES });
    const output: Uint8Array[] = [];
    let wake = (): void => {};
    const woken = (): Promise<void> => new Promise((resolve) => (wake = resolve));
    stream.on('data', (chunk: Buffer) => output.push(chunk));
    stream.on('close', () => wake());
    stream.on('error', (error: NodeJS.ErrnoException) =>
      onFault(error.code === 'Z_BUF_ERROR' ? cutOff(format) : damaged(format, error.message)),
    );
    try {
      for await (const chunk of packed) {
        if (stream.destroyed || stream.readableEnded) break;
        stream.write(chunk, () => stream.destroyed || wake());
        await woken();
        yield* output.splice(0);
      }
      if (!stream.closed) {
        stream.end();
        await woken();
      }
      yield* output.splice(0);
    } finally {
      stream.destroy();
    }
  };

export const gunzip = throughZlib('gzip', createGunzip);
export const inflate = throughZlib('zip', createInflateRaw);

export const uncompress: Unpack = async function* (packed, onFault) {
  const decompressor = new UnixDecompressor();
  for await (const chunk of packed) {
    yield* decompressor.push(chunk);
    if (decompressor.damaged) return onFault(damaged('.Z'));
  }
};

export const bunzip2: Unpack = async function* (packed, onFault) {
  const { bzip2Blocks } = await import('./bzip2.js');
  const fault = yield* bzip2Blocks(packed);
  if (fault) onFault(fault === 'cut' ? cutOff('bzip2') : damaged('bzip2'));
};

/** As PowerShell's `>` writes text. */
export const fromUtf16: Unpack = async function* (packed) {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of packed) {
    decoder ??= new TextDecoder(chunk[0] === 0xfe || chunk[0] === 0 ? 'utf-16be' : 'utf-16le');
    yield Buffer.from(decoder.decode(chunk, { stream: true }));
  }
};

export const fromBareCarriageReturns: Unpack = async function* (packed) {
  for await (const chunk of packed) yield chunk.map((byte) => (byte === CARRIAGE_RETURN ? LINE_FEED : byte));
};

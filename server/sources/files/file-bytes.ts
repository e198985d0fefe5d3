/** A file or pipe as a stream of bytes, with gzip and Unix compression undone. */
import { stat } from 'node:fs/promises';
import { createGunzip } from 'node:zlib';
import { errorMessage } from '../../../shared/errors.js';
import { HEAD_BYTES, identifyFormat, type FileFormat } from '../../formats/identify.js';
import { UnixDecompressor } from '../../formats/unix-compress.js';
import { InputError } from '../../input-error.js';
import { fileChunks, pipeChunks } from './stored-chunks.js';

export const MEBIBYTE = 2 ** 20;
/** Real files expand about tenfold at most. */
const MAX_EXPANSION = 100;
const FREE_EXPANSION_BYTES = 64 * MEBIBYTE;
/** Servers sometimes compress a compressed file again. */
const MAX_COMPRESSION_LAYERS = 2;
const CHUNK_BYTES = 65_536;
const SYSTEM_ERRORS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'you have no permission to read it',
};

type Chunks = AsyncGenerator<Uint8Array, void>;

export const isStandardInput = (path: string): boolean => path === '-' || path === '/dev/stdin';

export const displayName = (path: string): string => (isStandardInput(path) ? 'standard input' : path);

/** Puts the file's name before the cause of a fault in it. Other errors are bugs, and pass unchanged. */
export function blameFile(path: string, error: unknown): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!(error instanceof InputError) && !syscall) return error;
  return new InputError(`${displayName(path)}: ${SYSTEM_ERRORS[code ?? ''] ?? errorMessage(error)}`);
}

/** Open it, read `chunks()` once, and close it. A chunk is valid only until the next is asked for. */
export class FileBytes {
  format: FileFormat = 'empty';
  /** The start of the content, uncompressed. */
  head: Uint8Array = new Uint8Array(0);
  /** As stored. Null for a pipe, which can be read only once. */
  size: number | null = null;
  storedBytesRead = 0;
  /** Why decompression stopped early, once `chunks()` has ended. */
  fault: { isCut: boolean; message: string } | null = null;

  private readonly layers: Chunks[] = [];

  private constructor(readonly path: string) {}

  static async open(path: string): Promise<FileBytes> {
    const file = new FileBytes(path);
    try {
      await file.unwrap();
      return file;
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  /** The first bytes of the content, or all of it if it is shorter. `chunks()` still starts at the start. */
  async peek(length: number): Promise<Uint8Array> {
    const parts = [this.head];
    for (let held = this.head.length; held < length;) {
      const next = await this.layers[0].next();
      if (next.done) break;
      parts.push(Buffer.from(next.value));
      held += next.value.length;
    }
    this.head = Buffer.concat(parts);
    return this.head.subarray(0, length);
  }

  async *chunks(): Chunks {
    let total = 0;
    for await (const chunk of resume(this.head, this.layers[0])) {
      total += chunk.length;
      if (total > FREE_EXPANSION_BYTES + MAX_EXPANSION * this.storedBytesRead) {
        throw new InputError(`it expands to over ${MAX_EXPANSION} times its size, which no GNSS file does`);
      }
      yield chunk;
    }
  }

  async close(): Promise<void> {
    for (const layer of this.layers) await layer.return();
  }

  private async unwrap(): Promise<void> {
    if (!isStandardInput(this.path)) {
      const status = await stat(this.path);
      if (status.isDirectory()) throw new InputError('it is a folder; name the files in it instead');
      if (status.isFile()) this.size = status.size;
    }
    await this.addLayer(this.readStored());
    while (
      this.layers.length <= MAX_COMPRESSION_LAYERS &&
      (this.format === 'gzip' || this.format === 'compress')
    ) {
      const packed = resume(this.head, this.layers[0]);
      await this.addLayer(this.format === 'gzip' ? this.gunzip(packed) : this.uncompress(packed));
    }
    if (this.fault && (this.format === 'empty' || this.format === 'other'))
      throw new InputError(this.fault.message);
  }

  private async addLayer(layer: Chunks): Promise<void> {
    this.layers.unshift(layer);
    this.head = new Uint8Array(0);
    this.format = identifyFormat(await this.peek(HEAD_BYTES));
  }

  private async *readStored(): Chunks {
    const read = this.size === null ? pipeChunks : fileChunks;
    const chunks: AsyncIterable<Uint8Array> = isStandardInput(this.path) ? process.stdin : read(this.path);
    for await (const chunk of chunks) {
      this.storedBytesRead += chunk.length;
      yield chunk;
    }
  }

  /** Driven by hand, because a piped stream discards the output that it holds when it fails. */
  private async *gunzip(packed: Chunks): Chunks {
    const stream = createGunzip({ chunkSize: CHUNK_BYTES });
    const output: Uint8Array[] = [];
    let wake = (): void => {};
    const woken = (): Promise<void> => new Promise((resolve) => (wake = resolve));
    stream.on('data', (chunk: Buffer) => output.push(chunk));
    stream.on('close', () => wake());
    stream.on('error', (error: NodeJS.ErrnoException) => {
      const isCut = error.code === 'Z_BUF_ERROR';
      const damage = `its gzip data is damaged (${error.message}), so what it gave may be incomplete or wrong`;
      this.fault ??= { isCut, message: isCut ? 'it is cut off: its gzip data ends early' : damage };
    });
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
  }

  private async *uncompress(packed: Chunks): Chunks {
    const decompressor = new UnixDecompressor();
    for await (const chunk of packed) {
      yield* decompressor.push(chunk);
      if (!decompressor.damaged) continue;
      this.fault ??= {
        isCut: false,
        message: 'its .Z data is damaged, so what it gave may be incomplete or wrong',
      };
      return;
    }
  }
}

async function* resume(head: Uint8Array, rest: Chunks): Chunks {
  yield head;
  yield* rest;
}

/** A file or pipe as a stream of bytes, with its compression undone. */
import { stat } from 'node:fs/promises';
import { errorMessage } from '../../../shared/errors.js';
import { HEAD_BYTES, identifyFormat, type FileFormat } from '../../formats/identify.js';
import { InputError } from '../../input-error.js';
import { type Chunks, fileChunks, pipeChunks } from './stored-chunks.js';
import {
  bunzip2,
  type Fault,
  fromBareCarriageReturns,
  fromUtf16,
  gunzip,
  uncompress,
  type Unpack,
} from './unpack.js';
import type { ZipMember } from './zip.js';

export const MEBIBYTE = 2 ** 20;
/** Real files expand about tenfold at most. */
const MAX_EXPANSION = 100;
const FREE_EXPANSION_BYTES = 64 * MEBIBYTE;
/** Servers sometimes compress a compressed file again. */
const MAX_COMPRESSION_LAYERS = 2;
/** A zip archive lists its files at its end, so one from a pipe has to be held whole. */
const MAX_HELD_ZIP_MEBIBYTES = 64;
const COMPRESSIONS: Partial<Record<FileFormat, Unpack>> = {
  gzip: gunzip,
  compress: uncompress,
  bzip2: bunzip2,
};
const ENCODINGS: [FileFormat, Unpack][] = [
  ['utf-16', fromUtf16],
  ['bare-cr', fromBareCarriageReturns],
];
const SYSTEM_ERRORS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'you have no permission to read it',
};

/** One of several files in an archive. They share the bytes that any one file may expand to. */
export interface Member extends ZipMember {
  freeBytes: number;
}

export const isStandardInput = (path: string): boolean => path === '-' || path === '/dev/stdin';

export const displayName = (path: string): string => (isStandardInput(path) ? 'standard input' : path);

/** Puts the file's name before the cause of a fault in it. Other errors are bugs, and pass unchanged. */
export function blameFile(path: string, error: unknown): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!(error instanceof InputError) && !syscall) return error;
  return new InputError(`${displayName(path)}: ${SYSTEM_ERRORS[code ?? ''] ?? errorMessage(error)}`);
}

/** Open it, read `chunks()` once, and close it. */
export class FileBytes {
  format: FileFormat = 'empty';
  /** The start of the content, uncompressed. */
  head: Uint8Array = new Uint8Array(0);
  /** As stored. Null for a pipe, which can be read only once. */
  size: number | null = null;
  storedBytesRead = 0;
  /** Why decompression stopped early, once `chunks()` has ended. */
  fault: Fault | null = null;
  /** Of a zip archive of several files. An archive of one file is opened as that file. */
  members: Member[] = [];

  private readonly layers: Chunks[] = [];

  private constructor(
    readonly path: string,
    private readonly member?: Member,
  ) {}

  /** For a `member`, the path is only a name. */
  static async open(path: string, member?: Member): Promise<FileBytes> {
    const file = new FileBytes(path, member);
    try {
      await file.unwrap();
      return file;
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  /** Other programs can read the content at `path`. */
  get isPlainFile(): boolean {
    return this.size !== null && this.layers.length === 1;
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
    const freeBytes = this.member?.freeBytes ?? FREE_EXPANSION_BYTES;
    let total = 0;
    for await (const chunk of resume(this.head, this.layers[0])) {
      total += chunk.length;
      if (total > freeBytes + MAX_EXPANSION * this.storedBytesRead) {
        throw new InputError(`it expands to over ${MAX_EXPANSION} times its size, which no GNSS file does`);
      }
      yield chunk;
    }
  }

  async close(): Promise<void> {
    for (const layer of this.layers) await layer.return();
  }

  private async unwrap(): Promise<void> {
    const { member } = this;
    if (member) {
      this.size = member.storedBytes;
      await this.enter(member);
    } else await this.addLayer(this.counted(await this.openStored()));
    const isArchive = !member && this.format === 'zip';
    if (isArchive) await this.openArchive();
    for (let layers = member || isArchive ? 1 : 0; layers < MAX_COMPRESSION_LAYERS; layers++) {
      const unpack = COMPRESSIONS[this.format];
      if (unpack) await this.undo(unpack);
    }
    for (const [format, decode] of ENCODINGS) if (this.format === format) await this.undo(decode);
    if (this.fault && (this.format === 'empty' || this.format === 'other'))
      throw new InputError(this.fault.message);
  }

  private async openStored(): Promise<AsyncIterable<Uint8Array>> {
    if (isStandardInput(this.path)) return process.stdin;
    const status = await stat(this.path);
    if (status.isDirectory()) throw new InputError('it is a folder; name the files in it instead');
    if (!status.isFile()) return pipeChunks(this.path);
    this.size = status.size;
    return fileChunks(this.path);
  }

  private async openArchive(): Promise<void> {
    const { zipMembers } = await import('./zip.js');
    const members = await zipMembers(this.isPlainFile ? this.path : await this.holdWhole());
    if (members.length === 0) throw new InputError('it is a zip archive with no files');
    if (members.length === 1) return this.enter(members[0]);
    this.members = members.map((member) => ({ ...member, freeBytes: FREE_EXPANSION_BYTES / members.length }));
  }

  private async holdWhole(): Promise<Buffer> {
    const bytes = await this.peek(MAX_HELD_ZIP_MEBIBYTES * MEBIBYTE + 1);
    if (bytes.length <= MAX_HELD_ZIP_MEBIBYTES * MEBIBYTE)
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    throw new InputError(
      `it is a zip archive of over ${MAX_HELD_ZIP_MEBIBYTES} MiB, too large for a pipe; name the file instead`,
    );
  }

  private async enter({ stored, unpack }: ZipMember): Promise<void> {
    this.storedBytesRead = 0;
    this.layers.unshift(this.counted(stored()));
    this.head = new Uint8Array(0);
    await this.undo(unpack);
  }

  private undo(unpack: Unpack): Promise<void> {
    return this.addLayer(unpack(resume(this.head, this.layers[0]), (fault) => (this.fault ??= fault)));
  }

  private async addLayer(layer: Chunks): Promise<void> {
    this.layers.unshift(layer);
    this.head = new Uint8Array(0);
    this.format = identifyFormat(await this.peek(HEAD_BYTES));
  }

  private async *counted(stored: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Chunks {
    for await (const chunk of stored) {
      this.storedBytesRead += chunk.length;
      yield chunk;
    }
  }
}

async function* resume(head: Uint8Array, rest: Chunks): Chunks {
  if (head.length > 0) yield head;
  yield* rest;
}

/** The files in a zip archive. Nothing is written to disk, so their names are only labels. */
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { errorMessage } from '../../../shared/errors.js';
import { InputError } from '../../input-error.js';
import { fileChunks, heldChunks } from './stored-chunks.js';
import { bunzip2, damaged, inflate, type Unpack } from './unpack.js';

export interface ZipMember {
  name: string;
  storedBytes: number;
  stored(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Throws `InputError` for a member that cannot be unpacked. */
  unpack: Unpack;
}

const MAX_MEMBERS = 10_000;
/** By the numbers of APPNOTE.TXT, section 4.4.5. */
const METHODS: Partial<Record<number, Unpack>> = { 0: (packed) => packed, 8: inflate, 12: bunzip2 };
/** Folders, and what macOS and Windows add unasked. */
const NO_CONTENT = /\/$|(^|\/)(__MACOSX\/|\.DS_Store$|Thumbs\.db$)/;

const unpackerOf = (entry: Entry): Unpack =>
  async function* (packed, onFault) {
    if (entry.isEncrypted()) throw new InputError('it is encrypted; unpack it first');
    const unpack = METHODS[entry.compressionMethod];
    if (!unpack) {
      throw new InputError(`it is packed by zip's method ${entry.compressionMethod}; unpack it first`);
    }
    let checksum = 0;
    for await (const chunk of unpack(packed, onFault)) {
      if (chunk.length > 0) checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) onFault(damaged('zip', 'wrong checksum'));
  };

async function listMembers(zip: ZipFile, archive: string | Buffer): Promise<ZipMember[]> {
  if (zip.entryCount > MAX_MEMBERS) throw new InputError(`it is a zip archive of over ${MAX_MEMBERS} files`);
  const members: ZipMember[] = [];
  let bytesLeft = zip.fileSize;
  for await (const entry of zip.eachEntry()) {
    const name = yauzl.getFileNameLowLevel(
      entry.generalPurposeBitFlag,
      entry.fileNameRaw,
      entry.extraFields,
      false,
    );
    if (NO_CONTENT.test(name)) continue;
    // Files that share their bytes would slip past the limit on expansion.
    if ((bytesLeft -= entry.compressedSize) < 0) throw new Error('its files overlap');
    const { fileDataStart: start } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const end = start + entry.compressedSize;
    members.push({
      name,
      storedBytes: entry.compressedSize,
      stored: () =>
        typeof archive === 'string'
          ? fileChunks(archive, start, end)
          : heldChunks(archive.subarray(start, end)),
      unpack: unpackerOf(entry),
    });
  }
  return members;
}

/** `archive` is a regular file's path, or the whole archive. */
export async function zipMembers(archive: string | Buffer): Promise<ZipMember[]> {
  // With its strings decoded, the library would refuse a whole archive for one absolute path.
  const options = { lazyEntries: true, autoClose: false, decodeStrings: false };
  let zip: ZipFile | undefined;
  try {
    zip = await (typeof archive === 'string'
      ? yauzl.openPromise(archive, options)
      : yauzl.fromBufferPromise(archive, options));
    return await listMembers(zip, archive);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`it is a zip archive that is cut off or damaged (${errorMessage(error)})`);
  } finally {
    zip?.close();
  }
}

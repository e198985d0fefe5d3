/** Files of checksummed frames. A frame that was cut short or damaged is skipped; those around it are kept. */
import { appendFile, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';

const MARKER = Buffer.from([0xf1, 0x49, 0x57, 0x46]);
const LENGTH_OFFSET = 4;
const CHECKSUM_OFFSET = 8;
const HEADER_BYTES = 12;

export function toFrames(payloads: Buffer[]): Buffer {
  return Buffer.concat(
    payloads.flatMap((payload) => {
      const header = Buffer.allocUnsafe(HEADER_BYTES);
      MARKER.copy(header);
      header.writeUInt32LE(payload.length, LENGTH_OFFSET);
      header.writeUInt32LE(crc32(payload), CHECKSUM_OFFSET);
      return [header, payload];
    }),
  );
}

export function fromFrames(bytes: Buffer): Buffer[] {
  const payloads: Buffer[] = [];
  let start = bytes.indexOf(MARKER);
  while (start >= 0 && start + HEADER_BYTES <= bytes.length) {
    const end = start + HEADER_BYTES + bytes.readUInt32LE(start + LENGTH_OFFSET);
    const payload = bytes.subarray(start + HEADER_BYTES, end);
    // A power cut can leave zeros behind a marker, and they pass for an empty frame.
    const whole =
      end <= bytes.length &&
      payload.length > 0 &&
      crc32(payload) === bytes.readUInt32LE(start + CHECKSUM_OFFSET);
    if (whole) payloads.push(payload);
    start = bytes.indexOf(MARKER, whole ? end : start + 1);
  }
  return payloads;
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

export async function unlessMissing<Result>(operation: Promise<Result>): Promise<Result | null> {
  try {
    return await operation;
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return null;
    throw error;
  }
}

export async function readOrEmpty(path: string): Promise<Buffer> {
  return (await unlessMissing(readFile(path))) ?? Buffer.alloc(0);
}

export async function namesIn(folder: string): Promise<string[]> {
  return (await unlessMissing(readdir(folder))) ?? [];
}

export async function append(path: string, bytes: Buffer): Promise<void> {
  if ((await unlessMissing(appendFile(path, bytes))) !== null) return;
  await mkdir(dirname(path), { recursive: true });
  await appendFile(path, bytes);
}

/** Whatever happens, the file holds either its old bytes or the new. */
export async function replace(path: string, bytes: Buffer | string): Promise<void> {
  const draft = `${path}.new`;
  await mkdir(dirname(path), { recursive: true });
  try {
    await writeFile(draft, bytes, { flush: true });
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
}

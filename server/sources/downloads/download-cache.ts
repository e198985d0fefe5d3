import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import type { UnixMs } from '../../../shared/units.js';
import type { Validators } from './download.js';

/** Some five months of daily files. Beyond it the least recently used go. */
const MAX_CACHE_BYTES = 200_000_000;
const FORMAT_VERSION = 1;
const HEADER_VALUE = /^[ -~]{1,200}$/;

/** What is kept beside a copy. */
export interface Receipt extends Validators {
  /** When the server last sent or confirmed it. */
  checkedMs: UnixMs;
}

/** Downloaded files in a folder, which several processes may share. A cache that fails only costs a download. */
export class DownloadCache {
  /** With no folder, nothing is kept. */
  constructor(
    private readonly folder: string | null,
    private readonly onUnwritable: (code: string) => void = () => {},
    private readonly maxBytes = MAX_CACHE_BYTES,
  ) {}

  /** Null if there is no copy, or `parse` rejects it. */
  async read<T>(
    url: URL,
    parse: (path: string) => Promise<T>,
  ): Promise<{ content: T; receipt: Receipt } | null> {
    if (this.folder === null) return null;
    const path = pathOf(this.folder, url);
    try {
      const receipt = parseReceipt(await readFile(`${path}.json`, 'utf8'));
      const now = new Date();
      await Promise.allSettled([path, `${path}.json`].map((file) => utimes(file, now, now)));
      return receipt && { content: await parse(path), receipt };
    } catch {
      return null;
    }
  }

  /** Keeps the bytes only if `parse` accepts them, so that an error page never replaces a good copy. */
  async admit<T>(url: URL, bytes: Buffer, receipt: Receipt, parse: (path: string) => Promise<T>): Promise<T> {
    const name = `ionowatch-${randomUUID()}.part`;
    const isCached = await this.change((folder) => writeWhole(join(folder, name), bytes));
    const staged = join((isCached && this.folder) || tmpdir(), name);
    try {
      if (!isCached) await writeWhole(staged, bytes);
      const content = await parse(staged);
      if (isCached && (await this.change((folder) => rename(staged, pathOf(folder, url))))) {
        await this.confirm(url, receipt);
        await this.change((folder) => trim(folder, this.maxBytes));
      }
      return content;
    } finally {
      await rm(staged, { force: true });
    }
  }

  async confirm(url: URL, receipt: Receipt): Promise<void> {
    const text = JSON.stringify({ version: FORMAT_VERSION, ...receipt });
    await this.change((folder) => writeFile(`${pathOf(folder, url)}.json`, text));
  }

  private async change(write: (folder: string) => Promise<void>): Promise<boolean> {
    if (this.folder === null) return false;
    try {
      await mkdir(this.folder, { recursive: true });
      await write(this.folder);
      return true;
    } catch (error) {
      this.onUnwritable((error as NodeJS.ErrnoException).code ?? 'unknown error');
      return false;
    }
  }
}

function pathOf(folder: string, url: URL): string {
  const hash = createHash('sha256')
    .update(url.origin + url.pathname + url.search)
    .digest('hex');
  return join(
    folder,
    `${hash.slice(0, 16)}-${posix
      .basename(url.pathname)
      .replace(/[^\w.-]/g, '_')
      .slice(-80)}`,
  );
}

async function writeWhole(path: string, bytes: Buffer): Promise<void> {
  try {
    await writeFile(path, bytes, { flag: 'wx', flush: true });
  } catch (error) {
    await rm(path, { force: true });
    throw error;
  }
}

function parseReceipt(text: string): Receipt | null {
  const { version, checkedMs, etag, lastModified } = JSON.parse(text) as Record<string, unknown>;
  const header = (value: unknown): string | undefined =>
    typeof value === 'string' && HEADER_VALUE.test(value) ? value : undefined;
  if (version !== FORMAT_VERSION || typeof checkedMs !== 'number') return null;
  return { checkedMs, etag: header(etag), lastModified: header(lastModified) };
}

async function trim(folder: string, maxBytes: number): Promise<void> {
  const ours = (await readdir(folder)).filter((name) => /^[\da-f]{16}-|^ionowatch-.*\.part$/.test(name));
  const files = await Promise.all(
    ours.map(async (name) => {
      // Another process may have removed it meanwhile.
      const { size = 0, mtimeMs = 0 } = (await stat(join(folder, name)).catch(() => null)) ?? {};
      return { name, size, mtimeMs };
    }),
  );
  let total = 0;
  for (const { name, size } of files.sort((a, b) => b.mtimeMs - a.mtimeMs)) {
    total += size;
    if (total > maxBytes) await rm(join(folder, name), { force: true });
  }
}

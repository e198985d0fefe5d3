import { posix } from 'node:path';
import { unescape } from 'node:querystring';
import { errorMessage } from '../../../shared/errors.js';
import { InputError } from '../../input-error.js';
import { VERSION } from '../../version.js';

export interface DownloadOptions {
  maxBytes: number;
  /** How long the server may stay silent. Default 30 s. */
  patienceMs?: number;
  onProgress?(file: string, bytes: number, isDone: boolean): void;
}

export class NotFoundError extends InputError {}

/** Into memory. Credentials in `url` are sent as Basic authentication, and appear in no error. */
export async function download(
  url: URL,
  { maxBytes, patienceMs = 30_000, onProgress }: DownloadOptions,
): Promise<Buffer> {
  const address = url.origin + url.pathname;
  const file = posix.basename(url.pathname);
  const headers = new Headers({ 'user-agent': `ionowatch/${VERSION}` });
  if (url.username || url.password) {
    headers.set(
      'authorization',
      `Basic ${Buffer.from(unescape(`${url.username}:${url.password}`)).toString('base64')}`,
    );
  }
  const stop = new AbortController();
  const watchdog = setTimeout(
    () => stop.abort(new InputError(`${address} sent nothing for ${patienceMs / 1000} s`)),
    patienceMs,
  );
  try {
    const response = await fetch(address + url.search, { headers, signal: stop.signal });
    if (response.status === 404) throw new NotFoundError(`${address} was not found (HTTP 404)`);
    if (!response.ok || !response.body)
      throw new InputError(`${address} was refused (HTTP ${response.status})`);
    const chunks: Uint8Array[] = [];
    let bytes = 0;
    for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
      watchdog.refresh();
      bytes += chunk.length;
      if (bytes > maxBytes)
        throw new InputError(`${address} is larger than the limit of ${maxBytes / 1e6} MB`);
      chunks.push(chunk);
      onProgress?.(file, bytes, false);
    }
    onProgress?.(file, bytes, true);
    return Buffer.concat(chunks);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = (error as Error).cause as NodeJS.ErrnoException | undefined;
    throw new InputError(
      `${address} could not be downloaded: ${cause?.message || cause?.code || errorMessage(error)}`,
    );
  } finally {
    clearTimeout(watchdog);
    stop.abort();
  }
}

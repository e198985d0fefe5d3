/** Long enough for the browser to have begun saving. */
const KEEP_BLOB_MS = 60_000;

/**
 * Saves an answer, by default under the server's name for it. Files are fetched and not linked to, so that a
 * refusal can be shown and no token enters the download history.
 */
export async function saveFile(response: Response, name?: string): Promise<void> {
  const offered = /filename="(.+)"/.exec(response.headers.get('content-disposition') ?? '')?.[1];
  // As plain text, the browser would add ".txt" to an extension that it does not know.
  const href = URL.createObjectURL(new Blob([await response.blob()], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name ?? offered ?? '' }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_BLOB_MS);
}

import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

let root: string | undefined;

/** A new empty folder, removed with the others by `removeScratchFolders`. */
export function scratchFolder() {
  root ??= mkdtempSync(join(tmpdir(), 'ionowatch-test-'));
  return mkdtempSync(join(root, 'scratch-'));
}

export function removeScratchFolders() {
  if (root) rmSync(root, { recursive: true, force: true, maxRetries: 3 });
  root = undefined;
}

/** A loopback port that was free a moment ago, for programs that cannot pick their own. */
export async function freePort() {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

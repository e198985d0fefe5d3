/**
 * The lock is a listening socket. The system closes it when its process dies, so unlike a process id it is
 * never stale, and it holds between containers that share the folder.
 */
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdir, realpath, rm, symlink } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { errorMessage } from '../../../shared/errors.js';
import { InputError } from '../../input-error.js';
import { errorCode } from './files.js';

const LOCK_NAME = /^lock-[0-9a-f]{12}$/;
/** A socket's address has 104 bytes on macOS and 108 on Linux. */
const MAX_ADDRESS_BYTES = 100;

/** Gives the function that unlocks. */
export async function lockFolder(folder: string, log: Logger): Promise<() => Promise<void>> {
  const realFolder = await realpath(folder);
  const name = `lock-${randomBytes(6).toString('hex')}`;
  const server = createServer((socket) => socket.destroy()).unref();
  const listen = (address: string): Promise<unknown> => once(server.listen(address), 'listening');
  const unlock = async (): Promise<void> => {
    await new Promise((resolve) => server.close(resolve));
    await rm(join(realFolder, name), { force: true });
  };

  let taken: boolean;
  if (process.platform === 'win32') {
    const pipe = `\\\\.\\pipe\\ionowatch-${createHash('sha256').update(realFolder.toLowerCase()).digest('hex')}`;
    taken = await listen(pipe).then(
      () => false,
      () => true,
    );
  } else {
    // Each listens before it looks for others, so of two that start together at least one sees the other.
    taken = await withShortPath(realFolder, name, async (path) => {
      await listen(join(path, name)).catch((error: unknown) =>
        log.warn(`Cannot lock ${folder}, so take care that no other process uses it: ${errorMessage(error)}`),
      );
      return hasOtherListener(path, name);
    });
  }
  if (!taken) return unlock;
  await unlock();
  throw new InputError(
    `The data folder ${folder} is in use by another ionowatch process. Stop that one, or give this one its own --data-dir.`,
  );
}

async function withShortPath<Result>(
  folder: string,
  name: string,
  use: (path: string) => Promise<Result>,
): Promise<Result> {
  if (Buffer.byteLength(join(folder, name)) <= MAX_ADDRESS_BYTES) return use(folder);
  const link = [tmpdir(), '/tmp']
    .map((parent) => join(parent, `iw-${name}`))
    .find((path) => Buffer.byteLength(join(path, name)) <= MAX_ADDRESS_BYTES) as string;
  await symlink(folder, link);
  try {
    return await use(link);
  } finally {
    await rm(link);
  }
}

/** Also clears away the locks of dead processes. */
async function hasOtherListener(folder: string, ownName: string): Promise<boolean> {
  for (const name of await readdir(folder)) {
    if (name === ownName || !LOCK_NAME.test(name)) continue;
    const socket = connect(join(folder, name));
    const failure = await once(socket, 'connect').then(() => undefined, errorCode);
    socket.destroy();
    if (!['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(failure ?? '')) return true;
    await rm(join(folder, name), { force: true });
  }
  return false;
}

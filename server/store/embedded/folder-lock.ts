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

const newLockName = (): string => `lock-${randomBytes(6).toString('hex')}`;
const pipeOf = (realFolder: string): string =>
  `\\\\.\\pipe\\ionowatch-${createHash('sha256').update(realFolder.toLowerCase()).digest('hex')}`;

/** Changes nothing in the folder. */
export async function isLocked(folder: string): Promise<boolean> {
  const realFolder = await realpath(folder);
  if (process.platform === 'win32') return isListening(pipeOf(realFolder));
  return withShortPath(realFolder, newLockName(), async (path) => {
    const locks = (await readdir(path)).filter((name) => LOCK_NAME.test(name));
    return (await Promise.all(locks.map((name) => isListening(join(path, name))))).includes(true);
  });
}

/** Gives the function that unlocks. */
export async function lockFolder(folder: string, log: Logger): Promise<() => Promise<void>> {
  const realFolder = await realpath(folder);
  const name = newLockName();
  const server = createServer((socket) => socket.destroy()).unref();
  const listen = (address: string): Promise<unknown> => once(server.listen(address), 'listening');
  const unlock = async (): Promise<void> => {
    await new Promise((resolve) => server.close(resolve));
    await rm(join(realFolder, name), { force: true });
  };

  let taken: boolean;
  if (process.platform === 'win32') {
    taken = await listen(pipeOf(realFolder)).then(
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

async function isListening(address: string): Promise<boolean> {
  const socket = connect(address);
  const failure = await once(socket, 'connect').then(() => undefined, errorCode);
  socket.destroy();
  return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(failure ?? '');
}

/** Also clears away the locks of dead processes. */
async function hasOtherListener(folder: string, ownName: string): Promise<boolean> {
  for (const name of await readdir(folder)) {
    if (name === ownName || !LOCK_NAME.test(name)) continue;
    if (await isListening(join(folder, name))) return true;
    await rm(join(folder, name), { force: true });
  }
  return false;
}

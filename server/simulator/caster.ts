import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import type { Position } from '../../shared/units.js';

const MAX_REQUEST_BYTES = 8192;
/** For a client to send its request, and to take bytes that are waiting for it. */
const DEFAULT_PATIENCE_MS = 60_000;
const CONTENTS = 'RTCM 3.3;1006(60),1013(60),1033(60),1019,1020,1042,1046,1077(1),1087(1),1097(1),1127(1)';

export interface Mount {
  name: string;
  position: Position;
  /** Called for each client, and read no faster than that client reads. `signal` aborts when it leaves. */
  stream(signal: AbortSignal): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export interface Caster {
  port: number;
  url(mount: string): string;
  close(): Promise<void>;
}

/**
 * An NTRIP 1 and 2 caster on loopback, without authentication. It holds at most a socket's buffer for each
 * client, and drops one that has not read for `patienceMs`.
 */
export async function startCaster(
  mounts: readonly Mount[],
  { port = 0, patienceMs = DEFAULT_PATIENCE_MS } = {},
): Promise<Caster> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    const left = new AbortController();
    sockets.add(socket);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      sockets.delete(socket);
      left.abort();
    });
    serve({ socket, signal: left.signal, patienceMs }, mounts).catch(() => socket.destroy());
  });
  await once(server.listen({ port, host: '127.0.0.1', backlog: 2048 }), 'listening');
  const address = server.address() as AddressInfo;
  return {
    port: address.port,
    url: (mount) => `ntrip://127.0.0.1:${address.port}/${mount}`,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

interface Client {
  socket: Socket;
  signal: AbortSignal;
  patienceMs: number;
}

async function serve(client: Client, mounts: readonly Mount[]): Promise<void> {
  const { socket, signal } = client;
  const request = await patiently(client, readRequest(client));
  const path = /^GET \/(\S*) HTTP\/1\.[01]\r\n/.exec(request)?.[1];
  const isVersion2 = /^Ntrip-Version: *Ntrip\/2/im.test(request);
  const mount = mounts.find(({ name }) => name === path);
  if (path === undefined) return void socket.end(httpHead('400 Bad Request'));
  if (!mount && isVersion2 && path !== '') return void socket.end(httpHead('404 Not Found'));
  if (!mount) return void socket.end(sourceTable(mounts, isVersion2));

  const chunkedHead = httpHead('200 OK', 'Content-Type: gnss/data', 'Transfer-Encoding: chunked');
  socket.write(isVersion2 ? chunkedHead : 'ICY 200 OK\r\n');
  for await (const bytes of mount.stream(signal)) {
    if (bytes.length === 0) continue;
    const hasRoom = socket.write(isVersion2 ? httpChunk(bytes) : bytes);
    // Even with room, a stream that is always ready must not starve the rest of the process.
    await (hasRoom ? setImmediate() : patiently(client, once(socket, 'drain', { signal })));
    if (signal.aborted) return;
  }
  socket.end(isVersion2 ? httpChunk(new Uint8Array()) : '');
}

/** What follows the request, such as GGA sentences, is read and ignored. */
function readRequest({ socket, signal }: Client): Promise<string> {
  return new Promise((resolve, reject) => {
    let request = '';
    signal.addEventListener('abort', () => reject(new Error('the client left')));
    socket.on('data', function collect(bytes: Buffer) {
      request += bytes.toString('latin1');
      if (request.includes('\r\n\r\n')) {
        socket.off('data', collect).resume();
        resolve(request);
      } else if (request.length > MAX_REQUEST_BYTES) socket.destroy();
    });
  });
}

async function patiently<T>({ socket, patienceMs }: Client, waiting: Promise<T>): Promise<T> {
  const timer = setTimeout(() => socket.destroy(), patienceMs);
  try {
    return await waiting;
  } finally {
    clearTimeout(timer);
  }
}

function httpHead(status: string, ...headers: string[]): string {
  return [`HTTP/1.1 ${status}`, 'Ntrip-Version: Ntrip/2.0', 'Connection: close', ...headers, '\r\n'].join(
    '\r\n',
  );
}

function httpChunk(bytes: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`${bytes.length.toString(16)}\r\n`), bytes, Buffer.from('\r\n')]);
}

function sourceTable(mounts: readonly Mount[], isVersion2: boolean): string {
  const lines = mounts.map(({ name, position: { lat, lon } }) => {
    const place = `${lat.toFixed(2)};${lon.toFixed(2)}`;
    return `STR;${name};Simulated;${CONTENTS};2;GPS+GLO+GAL+BDS;SIM;;${place};0;0;ionowatch simulator;none;N;N;11000;\r\n`;
  });
  const body = `${lines.join('')}ENDSOURCETABLE\r\n`;
  const length = `Content-Length: ${Buffer.byteLength(body)}`;
  if (isVersion2) return httpHead('200 OK', 'Content-Type: gnss/sourcetable', length) + body;
  return `SOURCETABLE 200 OK\r\nContent-Type: text/plain\r\n${length}\r\n\r\n${body}`;
}

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { startRedis } from '../support/redis.js';

/**
 * The product's peer for latency: the same hops, through a Redis of its own, with nothing decoded or
 * computed. What it takes is the machine's share.
 */
export async function startBareRelay() {
  const redis = await startRedis();
  const server = createServer({ noDelay: true });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const startHop = async (role: string) => {
    const args = [role, String(port), redis.url];
    const child = fork(new URL('./bare-relay-hop.js', import.meta.url), args, { execArgv: [] });
    const [socket] = (await once(server, 'connection')) as [Socket];
    return { child, socket: socket.on('error', () => {}) };
  };
  const web = await startHop('web');
  const ingest = await startHop('ingest');
  return {
    /** Milliseconds until the bytes are back. */
    async time(bytes: Buffer) {
      const sentMs = performance.now();
      const arrived = once(web.socket, 'data');
      ingest.socket.write(bytes);
      await arrived;
      return performance.now() - sentMs;
    },
    async stop() {
      for (const { child } of [ingest, web]) child.kill();
      server.close();
      await redis.stop();
    },
  };
}

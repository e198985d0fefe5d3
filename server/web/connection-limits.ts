import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import type { WebMetrics } from './metrics.js';
import { Refusal } from './refusal.js';
import type { WebSettings } from '../config/web-settings.js';

/** How long a connection over a limit is kept, so that it can ask and be told why. */
const EXCESS_GRACE_MS = 2000;
/** With this many of those waiting, further ones are dropped unanswered. */
const MAX_EXCESS = 1000;

export function limitConnections(app: FastifyInstance, settings: WebSettings, metrics: WebMetrics): void {
  const { connections, connections_per_address: perAddress } = settings.limits;
  const openByAddress = new Map<string, number>();
  const excess = new WeakMap<Socket, string>();

  function countAddress(socket: Socket, address: string): void {
    const open = openByAddress.get(address) ?? 0;
    if (open >= perAddress) {
      excess.set(socket, `This address has ${open} connections open (limits.connections_per_address).`);
      return;
    }
    openByAddress.set(address, open + 1);
    socket.once('close', () => {
      const left = (openByAddress.get(address) ?? 1) - 1;
      if (left > 0) openByAddress.set(address, left);
      else openByAddress.delete(address);
    });
  }

  app.server.maxConnections = connections + MAX_EXCESS;
  app.server.on('drop', () => metrics.refused('too-many-connections'));
  app.server.on('connection', (socket: Socket) => {
    if (metrics.live.connections >= connections)
      excess.set(socket, `The server has ${connections} connections open (limits.connections).`);
    else if (!settings.trust_proxy) countAddress(socket, socket.remoteAddress ?? '');

    if (excess.has(socket)) {
      setTimeout(() => socket.destroy(), EXCESS_GRACE_MS).unref();
      return;
    }
    metrics.live.connections++;
    socket.once('close', () => metrics.live.connections--);
  });

  app.addHook('onRequest', async (request, reply) => {
    // A proxy's connection belongs to one visitor only once it is a WebSocket.
    if (settings.trust_proxy && request.ws && !request.socket.destroyed)
      countAddress(request.socket, request.ip);
    const problem = excess.get(request.socket);
    if (problem === undefined) return;
    reply.header('connection', 'close');
    throw new Refusal('too-many-connections', problem);
  });
}

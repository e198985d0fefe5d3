import type { AddressInfo } from 'node:net';
import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance } from 'fastify';
import { checkAdmin, checkHost, checkOrigin, checkReadToken, isLoopback } from './access.js';
import { limitConnections } from './connection-limits.js';
import type { WebMetrics } from './metrics.js';
import { Refusal } from './refusal.js';
import type { WebSettings } from '../config/web-settings.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /**
     * A `probe` always answers. `public` routes hold no data, so they need neither token nor allowed origin.
     * A route that does not say is `read`.
     */
    access?: 'probe' | 'public' | 'read' | 'admin';
  }
}

/** Pages replace the policy with their own. */
const DEFAULT_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

/** What every request passes before its route, WebSocket handshakes included. */
export async function addGuards(
  app: FastifyInstance,
  settings: WebSettings,
  metrics: WebMetrics,
): Promise<void> {
  const { requests_per_minute: perMinute } = settings.limits;
  await app.register(rateLimit, { global: false });
  const countRequest = app.createRateLimit({ max: perMinute, timeWindow: 60_000 });
  let loopbackListener = true;
  app.server.once('listening', () => {
    loopbackListener = isLoopback((app.server.address() as AddressInfo).address);
  });

  app.addHook('onRequest', async (request, reply) => {
    reply.headers(DEFAULT_HEADERS);
    const { access = 'read' } = request.routeOptions.config;
    const { origin } = request.headers;
    // A page that is not allowed gets only a refusal, and may read it so as to show which setting is missing.
    if (origin !== undefined && access !== 'admin' && access !== 'probe')
      reply.header('access-control-allow-origin', access === 'public' ? '*' : origin);
  });

  limitConnections(app, settings, metrics);

  app.addHook('onRequest', async (request, reply) => {
    const { access = 'read' } = request.routeOptions.config;
    if (access === 'probe') return;
    const rate = await countRequest(request);
    if (!rate.isAllowed && rate.isExceeded) {
      reply.header('retry-after', rate.ttlInSeconds);
      throw new Refusal(
        'too-many-requests',
        `Over ${perMinute} requests a minute (limits.requests_per_minute).`,
      );
    }
    checkHost(request, settings, loopbackListener);
    if (access === 'admin') checkAdmin(request, settings);
    else if (access === 'read' && !request.is404) {
      checkOrigin(request, settings);
      checkReadToken(request, settings);
    }
  });

  // Only reading is ever granted, so a browser does not even send another site's change.
  app.options('/api/*', { config: { access: 'public' }, schema: { hide: true } }, async (request, reply) => {
    if (!['GET', 'HEAD'].includes(request.headers['access-control-request-method'] ?? 'GET')) {
      reply.removeHeader('access-control-allow-origin');
      throw new Refusal('forbidden-origin', 'Pages of other sites cannot make changes.');
    }
    reply.code(204).headers({
      'access-control-allow-methods': 'GET, HEAD',
      'access-control-allow-headers': 'Authorization',
      'access-control-max-age': 7200,
    });
    return reply.send();
  });
}

/** Who may read and who may change: by Host, by the page's origin and by token. Each check throws a `Refusal`. */
import { createHash, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import type { FastifyRequest } from 'fastify';
import { Refusal } from './refusal.js';
import type { WebSettings } from '../config/web-settings.js';

const parseUrl = (text: string): URL | null => (URL.canParse(text) ? new URL(text) : null);

/** Takes a host name or an address, an IPv6 one with or without brackets. */
export function isLoopback(host: string): boolean {
  return /^(([\w.-]+\.)?localhost|127\.\d+\.\d+\.\d+|\[?::1]?)$/.test(host);
}

/**
 * A site can point its own name at 127.0.0.1 and so become our origin (DNS rebinding). Its requests still
 * carry that name in Host, which a page cannot set, as it can X-Forwarded-Host.
 */
export function checkHost(request: FastifyRequest, settings: WebSettings, loopbackListener: boolean): void {
  const allowed = settings.allowed_hosts;
  const { host } = request.headers;
  if (allowed === '*' || host === undefined || (allowed.length === 0 && !loopbackListener)) return;
  const name = parseUrl(`http://${host}`)?.hostname ?? host;
  if (isLoopback(name) || isIP(name.replace(/^\[|]$/g, '')) !== 0) return;
  if (name === settings.host.toLowerCase() || allowed.includes(name)) return;
  throw new Refusal(
    'forbidden-host',
    `This server does not answer to the name "${name}". If it should, add that name to allowed_hosts.`,
  );
}

/** Programs send neither header. The scheme is not compared, since a proxy may end TLS. */
function isFromAnotherSite(request: FastifyRequest): boolean {
  const { origin, 'sec-fetch-site': site } = request.headers;
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  if (origin === undefined) return false;
  const page = parseUrl(origin);
  return !page || page.host !== parseUrl(`${page.protocol}//${request.host}`)?.host;
}

export function checkOrigin(request: FastifyRequest, { allowed_origins: allowed }: WebSettings): void {
  const { origin } = request.headers;
  // Without Origin, as when following a link, the other site cannot see the answer.
  if (origin === undefined || allowed === '*' || !isFromAnotherSite(request)) return;
  if (allowed ? allowed.includes(origin) : isLoopback(parseUrl(origin)?.hostname ?? '')) return;
  throw new Refusal(
    'forbidden-origin',
    origin === 'null'
      ? 'A local file or a sandboxed frame may read from this server only with allowed_origins: "*".'
      : `Pages of ${origin} may not read from this server. Add that origin to allowed_origins.`,
  );
}

/** Hashing first hides the token's length too. */
function matches(given: unknown, token: string | undefined): boolean {
  if (typeof given !== 'string' || token === undefined) return false;
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(token));
}

const bearerToken = (request: FastifyRequest): string | undefined =>
  /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];

export function checkReadToken(request: FastifyRequest, settings: WebSettings): void {
  if (settings.read_token === undefined) return;
  const given = [bearerToken(request), (request.query as { token?: unknown }).token];
  if (given.some((text) => matches(text, settings.read_token) || matches(text, settings.admin_token))) return;
  throw new Refusal(
    'unauthorized',
    given.some(Boolean)
      ? 'The token is wrong.'
      : 'This server needs its read_token, as "Authorization: Bearer …" or "?token=…".',
  );
}

export function checkAdmin(request: FastifyRequest, settings: WebSettings): void {
  if (isFromAnotherSite(request))
    throw new Refusal('forbidden-origin', 'Pages of other sites cannot make changes.');
  if (settings.admin_token === undefined)
    throw new Refusal('admin-disabled', 'Nothing can be changed, because the server has no admin_token.');
  const given = bearerToken(request);
  if (matches(given, settings.admin_token)) return;
  throw new Refusal(
    'unauthorized',
    given ? 'The admin token is wrong.' : 'Changes need the admin_token, as "Authorization: Bearer …".',
  );
}

import { createHmac } from 'node:crypto';
import { request as httpRequest, type IncomingMessage, STATUS_CODES } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { WebhookTestResult } from '../../shared/protocol.js';
import { VERSION } from '../version.js';
import { type Message, testMessage } from './messages.js';
import { BASE64_SECRET_PREFIX, type Webhook } from './settings.js';

export const SEND_TIMEOUT_MS = 10_000;
const ALERTMANAGER_PATH = '/api/v2/alerts';
/** The receiver has judged this very message, so sending it again would only hold up the ones behind. */
const REFUSALS = [400, 410, 413, 422];
const CAUSES: Partial<Record<string, string>> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was closed before an answer',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be looked up',
  EPROTO: 'TLS failed; the address may need http://',
};

export interface Attempt {
  result: 'accepted' | 'refused' | 'failed';
  /** Made only of our own words and codes: an address, or a reply that echoes it, may hold a token. */
  detail: string;
  retryAfterMs: number;
}

/** One POST. It follows no redirect, reads no reply body and never rejects. */
export function send(
  webhook: Webhook,
  message: Message,
  { signal, timeoutMs }: { signal?: AbortSignal; timeoutMs: number },
): Promise<Attempt> {
  return new Promise((resolve) => {
    const url = endpoint(webhook);
    const body = JSON.stringify(message.body);
    const options = { method: 'POST', headers: headersFor(webhook, message.id, body), agent: false, signal };
    const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, options);
    const finish = (attempt: Attempt): void => {
      resolve(attempt);
      clearTimeout(timer);
      request.destroy();
    };
    const fail = (detail: string): void => finish({ result: 'failed', detail, retryAfterMs: 0 });
    const timer = setTimeout(() => fail(`no answer within ${timeoutMs / 1000} s`), timeoutMs);
    request.on('response', (response) => finish(judge(response)));
    request.on('error', ({ code = 'unknown' }: NodeJS.ErrnoException) =>
      fail(
        `${CAUSES[code] ?? (code.includes('CERT') ? 'the certificate is not trusted' : 'the request failed')} (${code})`,
      ),
    );
    request.end(body);
  });
}

/** Posts a test message to every webhook at once, whatever its filters, with no retry. */
export function sendTest(webhooks: readonly Webhook[]): Promise<WebhookTestResult[]> {
  return Promise.all(
    webhooks.map(async (webhook) => {
      const message = testMessage(webhook.format, Date.now());
      const { result, detail } = await send(webhook, message, { timeoutMs: SEND_TIMEOUT_MS });
      return { name: webhook.name, ok: result === 'accepted', detail };
    }),
  );
}

function endpoint({ url, format }: Webhook): URL {
  const address = new URL(url);
  if (format === 'alertmanager') {
    const path = address.pathname.replace(/\/$/, '');
    address.pathname = path.endsWith(ALERTMANAGER_PATH) ? path : path + ALERTMANAGER_PATH;
  }
  return address;
}

/** As Standard Webhooks defines them. The timestamp is the attempt's, so that receivers can refuse replays. */
function headersFor({ secret }: Webhook, id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const headers: Record<string, string> = {
    'content-type': 'application/json',
    'user-agent': `ionowatch/${VERSION}`,
    'webhook-id': id,
    'webhook-timestamp': timestamp,
  };
  if (secret === undefined) return headers;
  const isBase64 = secret.startsWith(BASE64_SECRET_PREFIX);
  const key = isBase64 ? Buffer.from(secret.slice(BASE64_SECRET_PREFIX.length), 'base64') : secret;
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return { ...headers, 'webhook-signature': `v1,${signature}` };
}

function judge({ statusCode = 0, headers }: IncomingMessage): Attempt {
  const status = `HTTP ${statusCode} ${STATUS_CODES[statusCode] ?? ''}`.trim();
  if (statusCode >= 200 && statusCode < 300) return { result: 'accepted', detail: status, retryAfterMs: 0 };
  const isRedirect = statusCode >= 300 && statusCode < 400;
  return {
    result: REFUSALS.includes(statusCode) ? 'refused' : 'failed',
    detail: isRedirect ? `${status}; redirects are not followed, so configure the final address` : status,
    retryAfterMs: 1000 * (Number(headers['retry-after']) || 0),
  };
}

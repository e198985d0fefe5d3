import { request as httpRequest, type IncomingMessage, STATUS_CODES } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { VERSION } from '../version.js';
import type { Attempt } from './channel.js';

/** The receiver has judged this very message, so sending it again would only hold up the ones behind. */
const REFUSALS = [400, 410, 413, 422];
const CAUSES: Partial<Record<string, string>> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was closed before an answer',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be looked up',
  EPROTO: 'TLS failed; the address may need http://',
};

interface RequestOptions {
  /** With a body it is a POST, and without one a GET. */
  body?: string;
  headers?: Record<string, string>;
  signal: AbortSignal;
  timeoutMs: number;
}

/** One request. It follows no redirect, reads no reply body and never rejects. */
export function request(url: URL, { body, headers, signal, timeoutMs }: RequestOptions): Promise<Attempt> {
  return new Promise((resolve) => {
    const outgoing = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
      method: body === undefined ? 'GET' : 'POST',
      headers: { 'user-agent': `ionowatch/${VERSION}`, ...headers },
      agent: false,
      signal,
    });
    const finish = (attempt: Attempt): void => {
      resolve(attempt);
      clearTimeout(timer);
      outgoing.destroy();
    };
    const fail = (detail: string): void => finish({ result: 'failed', detail });
    const timer = setTimeout(() => fail(`no answer within ${timeoutMs / 1000} s`), timeoutMs);
    outgoing.on('response', (response) => finish(judge(response)));
    outgoing.on('error', ({ code = 'unknown' }: NodeJS.ErrnoException) =>
      fail(
        `${CAUSES[code] ?? (code.includes('CERT') ? 'the certificate is not trusted' : 'the request failed')} (${code})`,
      ),
    );
    outgoing.end(body);
  });
}

function judge({ statusCode = 0, headers }: IncomingMessage): Attempt {
  const status = `HTTP ${statusCode} ${STATUS_CODES[statusCode] ?? ''}`.trim();
  if (statusCode >= 200 && statusCode < 300) return { result: 'accepted', detail: status };
  const isRedirect = statusCode >= 300 && statusCode < 400;
  return {
    result: REFUSALS.includes(statusCode) ? 'refused' : 'failed',
    detail: isRedirect ? `${status}; redirects are not followed, so configure the final address` : status,
    retryAfterMs: 1000 * (Number(headers['retry-after']) || 0),
  };
}

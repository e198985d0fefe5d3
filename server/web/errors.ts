import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import type { WebMetrics } from './metrics.js';
import { Refusal, REFUSAL_STATUS, toRefusal } from './refusal.js';
import type { Limits } from '../config/web-settings.js';

/** Turns whatever went wrong with an HTTP request into an `ErrorBody`, and counts it. */
export class HttpErrors {
  constructor(
    private readonly limits: Limits,
    private readonly metrics: WebMetrics,
    private readonly log: Logger,
  ) {}

  readonly answer = (error: FastifyError | Refusal, request: FastifyRequest, reply: FastifyReply): void => {
    const refusal = error instanceof Refusal ? error : this.explain(error);
    const status = REFUSAL_STATUS[refusal.reason];
    this.metrics.refused(refusal.reason);
    // The route and never the URL, which may hold a token.
    if (refusal.reason === 'internal')
      this.log.error({ err: error, route: request.routeOptions.url }, 'A request failed');
    if (status === 401) reply.header('www-authenticate', 'Bearer realm="ionowatch"');
    if ((status === 429 || status === 503) && !reply.hasHeader('retry-after')) reply.header('retry-after', 2);
    reply.removeHeader('content-disposition').removeHeader('content-encoding');
    reply.code(status).type('application/json').header('cache-control', 'no-store').send(refusal.body);
  };

  /** For bytes that never became a request. */
  readonly answerSocket = (error: { code: string }, socket: Socket): void => {
    if (error.code !== 'ECONNRESET' && socket.writable) {
      let refusal = new Refusal('bad-request', 'This is not a valid HTTP request.');
      if (error.code === 'HPE_HEADER_OVERFLOW')
        refusal = new Refusal('headers-too-large', 'The address and headers are too long.');
      else if (error.code === 'ERR_HTTP_REQUEST_TIMEOUT')
        refusal = new Refusal(
          'slow-request',
          `The request did not arrive within ${this.limits.request_seconds} s (limits.request_seconds).`,
        );
      this.metrics.refused(refusal.reason);
      const status = REFUSAL_STATUS[refusal.reason];
      const body = JSON.stringify(refusal.body);
      socket.write(
        `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n` +
          `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
      );
    }
    socket.destroy();
  };

  private explain(error: FastifyError): Refusal {
    if (error.validation) {
      const problems = error.validation.map(({ instancePath, message }) => {
        const key = instancePath.slice(1).replaceAll('/', '.') || error.validationContext;
        return `${key}: ${message}`;
      });
      return new Refusal('bad-request', problems.join('; '));
    }
    const status = error.statusCode ?? 500;
    if (status === 413)
      return new Refusal(
        'body-too-large',
        `The body is over ${this.limits.body_bytes} bytes (limits.body_bytes).`,
      );
    if (status === 415) return new Refusal('not-json', 'Send the body with Content-Type: application/json.');
    // The router's messages quote the URL, which may hold a token.
    if (status < 500)
      return new Refusal(
        'bad-request',
        error.code?.startsWith('FST_ERR_CTP') ? error.message : 'The request is malformed.',
      );
    return toRefusal(error);
  }
}

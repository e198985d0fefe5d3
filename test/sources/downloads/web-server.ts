import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import { createServer as createTlsServer, type ServerOptions } from 'node:https';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

/** A number is an HTTP status. */
export type Answer = Uint8Array | string | number | ((response: ServerResponse) => void);

/** A loopback server, closed with the test. Files have an ETag, and a path with no answer is not found. */
export async function startWebServer(answerTo: (path: string) => Answer | undefined, tls?: ServerOptions) {
  const requests: IncomingMessage[] = [];
  const log: string[] = [];
  const listener: RequestListener = (request, response) => {
    requests.push(request);
    const answer = answerTo(request.url!) ?? 404;
    if (typeof answer === 'function') answer(response);
    else if (typeof answer === 'number') response.writeHead(answer).end();
    else {
      const etag = `"${createHash('md5').update(answer).digest('hex')}"`;
      response.writeHead(request.headers['if-none-match'] === etag ? 304 : 200, { etag }).end(answer);
    }
    log.push(`${response.statusCode} ${request.url}`);
  };
  const server = tls ? createTlsServer(tls, listener) : createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  return { server, port, origin: `http${tls ? 's' : ''}://127.0.0.1:${port}`, requests, log };
}

import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { createServer as createTlsServer, type TlsOptions } from 'node:tls';
import { onTestFinished, vi } from 'vitest';
import { parseSourceAddress, type NetworkAddress } from '../../../server/sources/address.js';
import { networkSource, type NetworkOptions } from '../../../server/sources/streams/network.js';
import type { SourceEvent } from '../../../server/sources/streams/source-event.js';
import type { SourceStatus } from '../../../shared/station.js';

export interface Visit {
  socket: Socket;
  /** All that the client has sent. */
  text: string;
  atMs: number;
}

export const ICY = 'ICY 200 OK\r\n';
export const wantsTable = ({ text }: Visit) => text.startsWith('GET / ');
export const isVersion2 = ({ text }: Visit) => text.includes('Ntrip-Version: Ntrip/2.0');
export const until = <T>(check: () => T) => vi.waitUntil(check, { timeout: 30_000, interval: 5 });

export const tableEntry = (
  name: string,
  { gga = 0, solution = 0, place = '10.00;20.00', identifier = 'Town' } = {},
) => `STR;${name};${identifier};RTCM 3.3;1077(1);2;GPS;NET;XXX;${place};${gga};${solution};gen;none;B;N;0;`;
export const sourceTable = (...entries: string[]) =>
  ['SOURCETABLE 200 OK', '', ...entries, 'ENDSOURCETABLE', ''].join('\r\n');

/** A loopback server, closed with the test, that answers each request as told. A raw one waits for none. */
export async function startCaster(
  answer: (visit: Visit) => void,
  { tls, raw }: { tls?: TlsOptions; raw?: boolean } = {},
) {
  const visits: Visit[] = [];
  const sockets = new Set<Socket>();
  const onSocket = (socket: Socket) => {
    const visit = { socket, text: '', atMs: performance.now() };
    const serve = () => visits.includes(visit) || (visits.push(visit), answer(visit));
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      visit.text += bytes.toString('latin1');
      if (visit.text.includes('\r\n\r\n')) serve();
    });
    if (raw) serve();
  };
  const server = tls ? createTlsServer(tls, onSocket) : createServer(onSocket);
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const { port } = server.address() as AddressInfo;
  return { port, visits, url: `ntrip://127.0.0.1:${port}/MOUNT` };
}

/** Subscribes for the rest of the test. Unless told otherwise it does not retry within it. */
export function listen(url: string, options: NetworkOptions = {}) {
  const events: SourceEvent[] = [];
  const timing = { firstRetryMs: 120_000, refusalMs: 20, ...options.timing };
  const address = parseSourceAddress(url) as NetworkAddress;
  const subscription = networkSource(address, { ...options, timing }).subscribe((event) =>
    events.push(event),
  );
  onTestFinished(() => subscription.unsubscribe());
  const statuses = () => events.filter((event) => event.kind === 'status');
  const body = () => Buffer.concat(events.flatMap((event) => (event.kind === 'bytes' ? [event.bytes] : [])));
  return {
    events,
    subscription,
    statuses,
    body,
    warnings: () => events.flatMap((event) => (event.kind === 'warning' ? [event.message] : [])),
    connections: () => events.filter(({ kind }) => kind === 'connected').length,
    /** Waits for the status and gives its message. */
    status: async (wanted: SourceStatus) =>
      (await until(() => statuses().find(({ status }) => status === wanted))).message,
    /** Waits for that many bytes and gives the body. */
    received: async (length: number) => (await until(() => body().length >= length), body()),
  };
}

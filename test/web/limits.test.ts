import { once } from 'node:events';
import { connect as connectTcp } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { addStation, eventually, memoryStore, serve, span, timeAt, withFaults } from './harness.js';

async function start(limits: object, settings: object = {}) {
  const store = await memoryStore();
  const station = await addStation(store, 'HYDE', [0]);
  return { store, ...station, ...(await serve(store, { limits, ...settings })) };
}

async function rawSocket(port: number) {
  const socket = connectTcp(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket;
}

describe('a WebSocket client', () => {
  it('is told about a bad message and may go on', async () => {
    const client = await (await start({})).connect();
    client.socket.send('{');
    client.send({ type: 'subscribe', station: 'HYDE', after: 'noon' });
    client.send({ type: 'subscribe', station: 'HYDE' });
    await client.received('snapshot');
    expect(client.all('error').map(({ message }) => message)).toEqual([
      'A message must be JSON.',
      expect.stringMatching(/^after: /),
    ]);
  });

  it('is closed for a message that is too large', async () => {
    const { connect, refusals } = await start({});
    const client = await connect();
    client.socket.send('x'.repeat(5000));
    expect([await client.closed, await refusals('message-too-large')]).toEqual([1009, 1]);
  });

  it.each(['send', 'ping', 'pong'] as const)('is closed for calling %s too often', async (method) => {
    const { connect, refusals } = await start({ messages_per_minute: 5 });
    const client = await connect();
    for (let count = 0; count < 20; count++) client.socket[method]('{"type":"unsubscribe-overview"}');
    expect([await client.closed, await refusals('too-many-messages')]).toEqual([1008, 1]);
    expect(client.all('error')[0].message).toContain('limits.messages_per_minute');
  });

  it('keeps its subscriptions when one too many is refused', async () => {
    const { connect, write, refusals } = await start({ subscriptions: 1 });
    const client = await connect();
    for (const station of ['HYDE', 'HYDE', 'BELE']) client.send({ type: 'subscribe', station });
    expect(await client.received('error')).toMatchObject({
      error: 'too-many-subscriptions',
      station: 'BELE',
    });
    write([1]);
    await eventually(() => client.seconds().at(-1)).toBe(1);
    expect(await refusals('too-many-subscriptions')).toBe(1);
  });

  it('that stops reading is cut off, and its neighbour misses nothing', async () => {
    const { connect, write, refusals, metric } = await start({ buffered_bytes: 1_000_000 });
    const [slow, quick] = [await connect(), await connect()];
    slow.send({ type: 'subscribe', station: 'HYDE', detail: 'links' });
    quick.send({ type: 'subscribe', station: 'HYDE' });
    await Promise.all([slow.received('snapshot'), quick.received('snapshot')]);
    slow.socket.pause();
    let last = 0;
    while (last < 10_000 && (await refusals('slow-client')) === 0)
      write(span(last + 1, (last += 100)), () => 20, 40);
    expect(await refusals('slow-client')).toBe(1);
    await eventually(quick.seconds).toEqual(span(0, last));
    await eventually(() => metric('websocket_connections')).toBe(1);
  });

  it('is not taken for slow when its snapshots are larger than the limit', async () => {
    const { connect, store, refusals } = await start({ buffered_bytes: 100_000 });
    const ids = span(1, 4).map((number) => `S${number}`);
    for (const id of ids) (await addStation(store, id)).write(span(0, 300), () => 20, 40);
    const client = await connect();
    for (const station of ids) client.send({ type: 'subscribe', station, detail: 'links', after: timeAt(1) });
    await client.received('snapshot', ids.length - 1);
    expect([client.seconds().length, await refusals('slow-client')]).toEqual([4 * 299, 0]);
  });

  it('gets heartbeats, and is dropped if it answers no ping', async () => {
    const { connect, refusals } = await start({ idle_seconds: 3 });
    const [dead, alive] = [await connect(), await connect()];
    dead.socket.pause();
    await eventually(() => refusals('unresponsive-client')).toBe(1);
    await alive.received('heartbeat', 1);
    expect(alive.all('error')).toEqual([]);
  });

  it('that does not answer cannot hold up closing', async () => {
    const { connect, close, port, metric } = await start({});
    (await connect()).socket.pause();
    (await rawSocket(port)).write('GET / HTTP/1.1\r\n');
    await close();
    await eventually(() => metric('web_connections')).toBe(0);
  });
});

it.each(['connections', 'connections_per_address'])(
  'refuses more than limits.%s, until one closes',
  async (limit) => {
    const { connect, api, refusals } = await start({ [limit]: 2 });
    const [first] = [await connect(), await connect()];
    await expect(connect()).rejects.toThrow('429');
    expect((await api('/info')).body.message).toContain(`(limits.${limit})`);
    expect(await refusals('too-many-connections')).toBe(2);
    first.socket.close();
    await eventually(async () => (await api('/info')).status).toBe(200);
  },
);

it('counts visitors behind a proxy by the address that the proxy saw', async () => {
  const { connect, api } = await start(
    { connections_per_address: 1, requests_per_minute: 2 },
    { trust_proxy: true },
  );
  const from = (addresses: string) => ({ 'x-forwarded-for': addresses });
  await connect('', from('192.0.2.1'));
  await connect('', from('192.0.2.2'));
  await expect(connect('', from('192.0.2.9, 192.0.2.1'))).rejects.toThrow('429');
  const status = async (address: string) => (await api('/info', { headers: from(address) })).status;
  expect([await status('192.0.2.1'), await status('192.0.2.1'), await status('192.0.2.2')]).toEqual([
    200, 429, 200,
  ]);
});

describe('an HTTP client', () => {
  it('is told when to retry after too many requests, while health checks go on', async () => {
    const { api, call, refusals } = await start({ requests_per_minute: 2 });
    await api('/info');
    await api('/nothing');
    const { status, headers } = await api('/info', { headers: { 'x-forwarded-for': '192.0.2.1' } });
    expect([status, await refusals('too-many-requests'), (await call('/healthz')).status]).toEqual([
      429, 1, 200,
    ]);
    expect(Number(headers['retry-after'])).toBeGreaterThan(0);
  });

  it('is refused a large body or large headers', async () => {
    const { api } = await start({}, { admin_token: 'boss' });
    const headers = { authorization: 'Bearer boss' };
    const large = 'x'.repeat(20_000);
    expect((await api('/stations/HYDE/rules', { method: 'PUT', headers, body: [large] })).body.error).toBe(
      'body-too-large',
    );
    expect((await api('/info', { headers: { large } })).body.error).toBe('headers-too-large');
  });

  it('is dropped if its headers or its body do not arrive', async () => {
    const { port, refusals } = await start({ request_seconds: 1 }, { admin_token: 'boss' });
    const put =
      'PUT /api/v1/stations/HYDE/rules HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer boss\r\n';
    const replies = await Promise.all(
      ['', put, `${put}Content-Type: application/json\r\nContent-Length: 9\r\n\r\n{`].map(async (text) => {
        const socket = await rawSocket(port);
        socket.write(text);
        return (await socket.toArray()).join('');
      }),
    );
    for (const reply of replies) expect(reply).toMatch(/^HTTP\/1.1 408 .*limits\.request_seconds/s);
    expect(await refusals('slow-request')).toBe(3);
  });

  it('is dropped if it does not read its download', async () => {
    const { port, write, refusals, metric } = await start({ idle_seconds: 1 });
    write(span(30, 86_400, 30), () => 20, 40);
    (await rawSocket(port)).write(
      'GET /api/v1/stations/HYDE/export.csv?output=links HTTP/1.1\r\nHost: localhost\r\n\r\n',
    );
    await eventually(() => refusals('slow-client')).toBe(1);
    await eventually(() => metric('web_connections')).toBe(0);
  });

  it('has its queries queued up to a limit, without holding up another address', async () => {
    const store = await memoryStore();
    await addStation(store, 'HYDE', [0]);
    let release = () => {};
    const released = new Promise<void>((resolve) => (release = resolve));
    const stalled = withFaults(store, { alerts: (id) => released.then(() => store.alerts(id)) });
    const { api, refusals } = await serve(stalled, { trust_proxy: true, limits: { queued_queries: 2 } });
    const replies = span(1, 20).map(() => api('/alerts'));
    await eventually(() => refusals('too-many-queries')).toBe(2);
    expect((await api('/stations', { headers: { 'x-forwarded-for': '192.0.2.1' } })).status).toBe(200);
    release();
    expect((await Promise.all(replies)).filter(({ status }) => status === 200)).toHaveLength(18);
  });
});

import { expect, it, onTestFinished } from 'vitest';
import { openRedisStore } from '../../server/store/redis/redis-store.js';
import { describeWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { addStation, eventually, secondOf, serve, silentLog, span, stateOf, timeAt } from './harness.js';

/** A worker that writes one station, and a client that follows it through a gateway with a store of its own. */
async function start() {
  const redis = await startRedis({ config: ['appendfsync always'] });
  onTestFinished(() => redis.stop());
  async function open() {
    const store = openRedisStore({ url: redis.url, log: silentLog });
    onTestFinished(() => store.close());
    return store;
  }
  const station = await addStation(await open(), 'HYDE', [0]);
  const startGateway = async () => serve(await open(), { admin_token: 'boss' });
  const gateway = await startGateway();
  const client = await gateway.connect();
  client.send({ type: 'subscribe', station: 'HYDE', detail: 'links' });
  await client.received('snapshot');
  return { ...station, redis, gateway, client, startGateway };
}

describeWith(['redis-server'], 'gateways on Redis', () => {
  it('let a client move from one to another with no gap and no repeat, and share changes', async () => {
    const { write, client, gateway, startGateway } = await start();
    const other = await startGateway();
    let second = 0;
    const timer = setInterval(() => second < 200 && write([++second]), 2);
    onTestFinished(() => clearInterval(timer));
    await client.received('sample', 20);
    client.socket.terminate();
    await client.closed;

    const moved = await other.connect();
    moved.send({ type: 'subscribe', station: 'HYDE', after: timeAt(client.seconds().at(-1)!) });
    await eventually(() => [...client.seconds(), ...moved.seconds()]).toEqual(span(0, 200));

    const body = { spike: { rise: 7 } };
    await gateway.api('/stations/HYDE/rules', {
      method: 'PUT',
      headers: { authorization: 'Bearer boss' },
      body,
    });
    await eventually(() => moved.all('station').at(-1)?.station.rules.spike.rise).toBe(7);
  });

  it('fill in what was written while their feed was cut', async () => {
    const { write, client, redis } = await start();
    write(span(1, 5));
    await redis.call('CLIENT', 'KILL', 'TYPE', 'pubsub');
    write(span(6, 20));
    await eventually(client.seconds).toEqual(span(0, 20));
    write([21]);
    await eventually(client.seconds).toEqual(span(0, 21));
    expect(client.all('snapshot')).toHaveLength(1);
  });

  it('show an outage, refuse queries during it, and then deliver every sample once', async () => {
    const { write, lease, client, redis, gateway } = await start();
    const status = () => client.all('station').at(-1)?.station.status;
    await redis.stop();
    write(span(1, 30));
    expect(await client.received('error')).toMatchObject({ error: 'store-unavailable' });
    await eventually(status).toBe('offline');
    expect((await gateway.api('/stations/HYDE/history')).status).toBe(503);

    await redis.restart();
    lease.write({ state: stateOf('HYDE') });
    await eventually(client.seconds).toEqual(span(0, 30));
    await eventually(status).toBe('calibrated');
    await eventually(async () => (await gateway.call('/readyz')).status).toBe(200);
  });

  it('repeat nothing when Redis comes back empty and the worker sends its latest writes again', async () => {
    const { write, lease, client, redis } = await start();
    write(span(1, 5));
    await eventually(client.seconds).toEqual(span(0, 5));
    await redis.restart({ keepData: false });
    write(span(6, 8));
    lease.write({ state: stateOf('HYDE') });
    await eventually(() => client.seconds().at(-1)).toBe(8);
    const live = client.all('sample').map(({ sample }) => secondOf(sample));
    expect(live).toEqual([...new Set(live)].sort());
  });
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { addStation, eventually, memoryStore, serve, span, timeAt } from './harness.js';

const runs = Number(process.env.FUZZ_RUNS ?? 100);

const type = fc.constantFrom(
  'subscribe',
  'subscribe',
  'unsubscribe',
  'subscribe-overview',
  'unsubscribe-overview',
);
const station = fc.constantFrom('HYDE', 'HYDE', 'NONE', '__proto__', 'constructor');
const date = fc.date({ noInvalidDate: true }).map((time) => time.toISOString());
const after = fc.oneof(fc.integer({ min: -100, max: 200 }).map(timeAt), date);
const mostly = (valid: fc.Arbitrary<unknown>) => fc.oneof({ arbitrary: valid, weight: 5 }, fc.jsonValue());
const nearlyValid = fc
  .record(
    {
      type: mostly(type),
      station: mostly(station),
      detail: mostly(fc.constantFrom('station', 'links')),
      after: mostly(after),
    },
    { requiredKeys: ['type', 'station'] },
  )
  .map((message) => JSON.stringify(message));
const cut = fc.tuple(nearlyValid, fc.nat(80)).map(([text, length]) => text.slice(0, length));
const message = fc.oneof(
  { arbitrary: nearlyValid, weight: 5 },
  cut,
  fc.json(),
  fc.string({ unit: 'binary' }),
  fc.uint8Array(),
);

it(
  'serves a bystander without a gap, fails nothing and keeps nothing, whatever messages arrive',
  { timeout: 180_000 + runs * 200 },
  async () => {
    const store = await memoryStore();
    const { write } = await addStation(store, 'HYDE', span(0, 50));
    const server = await serve(store, { limits: { requests_per_minute: 1e9 } });
    const bystander = await server.connect();
    bystander.send({ type: 'subscribe', station: 'HYDE' });
    await bystander.received('snapshot');
    let second = 50;

    const property = fc.asyncProperty(fc.array(fc.tuple(message, fc.boolean())), async (messages) => {
      const client = await server.connect();
      for (const [data, binary] of messages) client.socket.send(data, { binary });
      write([++second]);
      // The server either answers this last question or has closed for a fault in the framing.
      client.send({ type: 'subscribe', station: 'LAST' });
      client.socket.on(
        'message',
        (data) => String(data).includes('"station":"LAST"') && client.socket.close(1000),
      );
      expect(await client.closed).toBeOneOf([1000, 1007, 1009]);
    });
    await fc.assert(property, { numRuns: runs });

    await eventually(bystander.seconds).toEqual(span(50, second));
    await eventually(() => server.metric('websocket_connections')).toBe(1);
    expect([await server.metric('websocket_subscriptions'), await server.refusals('internal')]).toEqual([
      1, 0,
    ]);
    expect(await server.refusals('bad-message')).toBeGreaterThan(0);
  },
);

import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type Mount, startCaster } from '../../server/simulator/caster.js';
import { HYDERABAD } from '../../server/simulator/station.js';

const VERSION_2 = { 'Ntrip-Version': 'Ntrip/2.0' };
const words: Mount['stream'] = () => ['one ', '', 'two'].map((word) => Buffer.from(word));

async function casterOf(stream = words, patienceMs?: number) {
  const caster = await startCaster([{ name: 'SIM', position: HYDERABAD, stream }], { patienceMs });
  onTestFinished(caster.close);
  const ask = (request: string) => {
    const socket = connect(caster.port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void socket.destroy());
    socket.write(request);
    return socket;
  };
  return {
    ask,
    get: (path: string) => fetch(`http://127.0.0.1:${caster.port}${path}`, { headers: VERSION_2 }),
  };
}

describe('the loopback caster', () => {
  it('streams by NTRIP 1 and 2', async () => {
    const { ask, get } = await casterOf();
    expect(await text(ask('GET /SIM HTTP/1.0\r\n\r\n'))).toBe('ICY 200 OK\r\none two');
    expect(await (await get('/SIM')).text()).toBe('one two');
  });

  it('has a source table, which NTRIP 1 also gets for a wrong mount', async () => {
    const { ask, get } = await casterOf();
    const table = await (await get('/')).text();
    expect(table.split(';').slice(9, 11)).toEqual(['17.41', '78.55']);
    expect(await text(ask('GET /OTHER HTTP/1.0\r\n\r\n'))).toMatch(
      /^SOURCETABLE 200 OK.*STR;SIM;.*ENDSOURCETABLE\r\n$/s,
    );
    expect((await get('/OTHER')).status).toBe(404);
  });

  it('refuses what is not a request', async () => {
    const { ask } = await casterOf();
    expect(await text(ask('hello\r\n\r\n'))).toMatch(/^HTTP\/1.1 400/);
    const endless = ask('x'.repeat(10_000)).resume();
    await vi.waitFor(() => expect(endless.closed).toBe(true), 30_000);
  });

  it('makes no more than a client takes, and drops one that takes nothing', async () => {
    let megabytes = 0;
    const ended = new AbortController();
    const { ask } = await casterOf(function* () {
      try {
        for (; megabytes < 200; megabytes++) yield new Uint8Array(1e6);
      } finally {
        ended.abort();
      }
    }, 1000);
    ask('GET /SIM HTTP/1.0\r\n\r\n');
    await once(ended.signal, 'abort');
    expect(megabytes).toBeLessThan(50);
  });
});

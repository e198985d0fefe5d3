import { describe, expect, it } from 'vitest';
import { Trouble } from '../../server/notify/trouble.js';
import { anAlert, openDelivery, startReceiver, until } from './receiver.js';

const timing = { checkMs: 5, troubleHoldMs: 20, heartbeatMs: 10 };

describe('the monitor’s own trouble', () => {
  /** One character a second: x is trouble. Gives what was told, and when. */
  function told(seconds: string) {
    const trouble = new Trouble('store', 2000);
    return [...seconds].flatMap((mark, second) => {
      const notice = trouble.observe(mark === 'x' ? 'Redis is down' : null, second * 1000);
      return notice ? `${notice.state} ${second}` : [];
    });
  }

  it.each([
    ['.xx.xx.xx...', []],
    ['xxxx..xx....', ['firing 2', 'resolved 10']],
    ['xxx...xxx...xxx.....', ['firing 2', 'resolved 5', 'firing 8', 'resolved 19']],
  ])('is told once it lasts, and less often if it flaps: %s', (seconds, expected) => {
    expect(told(seconds)).toEqual(expected);
  });

  it('passes a filter of stations, is told by kind, and is ended at a stop', async () => {
    const receiver = await startReceiver((response, count) =>
      response.writeHead(count === 1 ? 503 : 200).end(),
    );
    const webhooks = [{ name: 'ops', url: receiver.url, stations: ['OTHER'] }];
    const { delivery, seen } = openDelivery({ webhooks }, { timing });
    const troubles = [{ kind: 'overload', message: 'Too many stations.' }];
    delivery.watch({ troubles: () => troubles, isBlind: null });
    await until(() => expect(seen.outcomes).toEqual(['retried', 'delivered']));
    troubles.push({ kind: 'store', message: 'The disk is full.' });
    await until(() => expect(seen.outcomes).toHaveLength(3));
    troubles.shift();
    await until(() => expect(seen.outcomes).toHaveLength(4));
    await delivery.close();
    await until(() => expect(receiver.requests).toHaveLength(5));
    const notices = receiver
      .bodies()
      .slice(1)
      .map(({ data }) => data);
    expect(notices).toMatchObject([
      { rule: 'monitor', trouble: 'overload', state: 'firing', severity: 'warning' },
      {
        trouble: 'store',
        state: 'firing',
        severity: 'critical',
        message: expect.stringContaining('disk is full'),
      },
      { id: notices[0].id, state: 'resolved', message: expect.stringContaining('works again') },
      { id: notices[1].id, state: 'resolved', message: expect.stringContaining('was stopped') },
    ]);
  });
});

describe('the heartbeat', () => {
  it('stops for trouble, for blindness and for a recipient that takes nothing, and then resumes', async () => {
    const state = { troubles: [], isBlind: false, status: 200 };
    const deadMan = await startReceiver();
    const hook = await startReceiver((response) => response.writeHead(state.status).end());
    const settings = { heartbeat_url: `${deadMan.url}/TOKEN`, webhooks: [{ name: 'ops', url: hook.url }] };
    const { delivery, seen, openStation } = openDelivery(settings, { timing });
    delivery.watch({ troubles: () => state.troubles, isBlind: () => state.isBlind });
    const well = { ...state };
    for (const [fault, reason] of [
      [{ troubles: [{ kind: 'store', message: 'Redis is down' }] }, 'Redis is down'],
      [{ isBlind: true }, 'No station gives VTEC'],
      [{ status: 500 }, 'Webhook ops takes no alerts'],
    ] as const) {
      Object.assign(state, fault);
      openStation().deliver(anAlert());
      await until(() => expect(seen.log).toContain(`The heartbeat is withheld: ${reason}`));
      // Another process's beats measure the time in which this one must make none.
      const clock = await startReceiver();
      openDelivery({ heartbeat_url: clock.url }, { timing }).delivery.watch({
        troubles: () => [],
        isBlind: () => false,
      });
      await until(() => expect(clock.requests.length).toBeGreaterThan(2));
      const [beats, ticks] = [deadMan.requests.length, clock.requests.length];
      await until(() => expect(clock.requests.length).toBeGreaterThan(ticks + 3));
      expect(deadMan.requests).toHaveLength(beats);
      Object.assign(state, well);
      await until(() => expect(deadMan.requests.length).toBeGreaterThan(beats));
    }
    expect(deadMan.requests[0]).toMatchObject({ method: 'GET', path: '/TOKEN' });
    expect(seen.log).not.toContain('TOKEN');
  });
});

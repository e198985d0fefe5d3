import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../server/input-error.js';
import { MAX_QUEUED } from '../../server/notify/lane.js';
import { anAlert, openOutbox, startReceiver, until } from './receiver.js';

const firing = anAlert();
const critical = anAlert({ severity: 'critical', time: '2024-03-20T08:30:00Z' });
const resolved = anAlert({ severity: 'critical', state: 'resolved', time: '2024-03-20T09:00:00Z' });
const queued = (saved: string) => JSON.parse(saved).lanes.flatMap((lane) => lane.queue).length;

describe('the outbox', () => {
  it('sends only what has been released', async () => {
    const receiver = await startReceiver();
    const { outbox, seen, deliver } = openOutbox([{ url: receiver.url }]);
    deliver(firing);
    outbox.add([resolved]);
    await until(() => expect(seen.outcomes).toEqual(['delivered']));
    // A whole delivery by another outbox gives this one time to misbehave.
    const other = openOutbox([{ url: (await startReceiver()).url }]);
    other.deliver(firing);
    await until(() => expect(other.seen.outcomes).toEqual(['delivered']));
    expect(receiver.requests).toHaveLength(1);
    expect(queued(seen.stored)).toBe(1);
    outbox.release();
    await until(() => expect(queued(seen.stored)).toBe(0));
    expect(receiver.bodies().map(({ data }) => data)).toEqual([firing, resolved]);
  });

  it('retries in order, with one id for each change', async () => {
    const receiver = await startReceiver((response, count) =>
      response.writeHead(count < 3 ? 503 : 204).end(),
    );
    const { seen, deliver } = openOutbox([{ url: receiver.url }]);
    deliver(firing, critical, resolved);
    await until(() => expect(seen.outcomes).toHaveLength(5));
    expect(seen.outcomes).toEqual(['retried', 'retried', 'delivered', 'delivered', 'delivered']);
    expect(receiver.bodies().map(({ data }) => data)).toEqual([firing, firing, firing, critical, resolved]);
    const ids = receiver.requests.map(({ headers }) => headers['webhook-id']);
    expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 0, 3, 4]);
  });

  it('waits as long as Retry-After says', async () => {
    const times: number[] = [];
    const receiver = await startReceiver((response, count) => {
      times.push(performance.now());
      response.writeHead(count === 1 ? 429 : 200, { 'retry-after': '1' }).end();
    });
    const { seen, deliver } = openOutbox([{ url: receiver.url }], { timing: { longestRetryMs: 5000 } });
    deliver(firing);
    await until(() => expect(seen.outcomes).toEqual(['retried', 'delivered']));
    expect(times[1] - times[0]).toBeGreaterThan(900);
  });

  it('is not held up by a webhook that never answers', async () => {
    const [silent, working] = [await startReceiver(() => {}), await startReceiver()];
    const { deliver } = openOutbox([{ url: silent.url }, { url: working.url }], {
      timing: { timeoutMs: 1e6 },
    });
    deliver(firing, resolved);
    await until(() => expect([silent.requests.length, working.requests.length]).toEqual([1, 2]));
  });

  it('times a request out and tries again', async () => {
    const receiver = await startReceiver(() => {});
    const { seen, deliver } = openOutbox([{ url: receiver.url }], { timing: { timeoutMs: 50 } });
    deliver(firing);
    await until(() => expect(seen.outcomes.slice(0, 2)).toEqual(['retried', 'retried']));
    expect(seen.log).toContain('no answer within 0.05 s');
  });

  it('carries on after a restart with the same id', async () => {
    const receiver = await startReceiver((response, count) => count > 1 && response.end());
    const before = openOutbox([{ url: receiver.url }]);
    before.deliver(firing, resolved);
    await until(() => expect(receiver.requests).toHaveLength(1));
    before.outbox.close();
    const after = openOutbox([{ url: receiver.url }], { saved: before.outbox.save() });
    await until(() => expect(after.seen.outcomes).toEqual(['delivered', 'delivered']));
    const [first, repeat, last] = receiver.bodies();
    expect(repeat).toEqual(first);
    expect(last.data).toEqual(resolved);
    expect(before.seen).toEqual({ outcomes: [], log: '', stored: '' });
  });

  it('drops a message that is refused, and goes on', async () => {
    const receiver = await startReceiver((response, count) =>
      response.writeHead(count === 1 ? 400 : 200).end(),
    );
    const { seen, deliver } = openOutbox([{ url: receiver.url }]);
    deliver(firing, resolved);
    await until(() => expect(seen.outcomes).toEqual(['dropped', 'delivered']));
    expect(seen.log).toContain('HTTP 400 Bad Request');
  });

  it('gives up in the end, and never logs or stores credentials', async () => {
    const receiver = await startReceiver((response) => response.writeHead(500, 'TOKEN').end('TOKEN'));
    const url = `${receiver.url.replace('//', '//user:TOKEN@')}/TOKEN?key=TOKEN`;
    const { outbox, seen, deliver } = openOutbox([{ url, secret: 'TOKEN' }], { timing: { giveUpMs: 500 } });
    deliver(firing);
    expect(outbox.save()).not.toContain('TOKEN');
    await until(() => expect(seen.outcomes.at(-1)).toBe('dropped'));
    expect(queued(seen.stored)).toBe(0);
    expect(seen.log).toContain('could not be delivered in time');
    expect(seen.log).not.toContain('TOKEN');
  });

  it('drops the oldest when full', async () => {
    const { outbox, seen } = openOutbox([{ url: (await startReceiver()).url }]);
    outbox.add(Array.from({ length: MAX_QUEUED + 2 }, (_, index) => anAlert({ id: String(index) })));
    const { queue } = JSON.parse(outbox.save()).lanes[0];
    expect([queue.length, queue[0].alert.id]).toEqual([MAX_QUEUED, '2']);
    expect(seen.outcomes).toEqual(['dropped', 'dropped']);
  });

  it('applies the station and severity filters', async () => {
    const receiver = await startReceiver();
    const { seen, deliver } = openOutbox([
      { url: receiver.url, stations: ['HYDE.1'], min_severity: 'critical' },
    ]);
    deliver(firing, { ...critical, station: 'OTHER' }, critical, resolved);
    await until(() => expect(seen.outcomes).toHaveLength(2));
    expect(receiver.bodies().map(({ data }) => data)).toEqual([critical, resolved]);
  });

  it('counts what waited for a webhook that has been removed', async () => {
    const { outbox } = openOutbox([{ url: (await startReceiver()).url }]);
    outbox.add([firing]);
    const { seen } = openOutbox([], { saved: outbox.save() });
    expect(seen.outcomes).toEqual(['dropped']);
    expect(seen.log).toContain('hook0 is no longer configured');
  });

  it('delivers what release 270a807 stored, however long ago, under the same ids', async () => {
    const { outbox: saved } = JSON.parse(
      readFileSync(new URL('released-outbox.txt', import.meta.url), 'utf8'),
    );
    const receiver = await startReceiver((response, count) =>
      response.writeHead(count === 1 ? 503 : 200).end(),
    );
    const formats = ['json', 'slack', 'alertmanager'];
    const webhooks = formats.map((format) => ({ name: format, format, url: `${receiver.url}/${format}` }));
    const { seen } = openOutbox(webhooks, { saved });
    await until(() => expect(seen.outcomes.sort()).toEqual([...Array(6).fill('delivered'), 'retried']));
    for (const format of formats) {
      const { headers } = receiver.requests.find(({ path }) => path.startsWith(`/${format}`))!;
      expect(headers['webhook-id']).toBe('msg_20e1cba36f5faed013d3f2b0ca77631b');
    }
  });

  it('takes no change of an alert that began before the given time', async () => {
    const receiver = await startReceiver();
    const { seen, deliver } = openOutbox([{ url: receiver.url }], { notBeforeMs: Date.parse(critical.time) });
    const later = anAlert({ id: 'later', started: resolved.time, time: resolved.time });
    deliver(firing, critical, resolved, later);
    await until(() => expect(seen.outcomes).toEqual(['delivered']));
    expect(receiver.bodies().map(({ data }) => data)).toEqual([later]);
  });

  it.each(['{', '{"version":2,"lanes":[]}'])('refuses the saved text %s', (saved) => {
    expect(() => openOutbox([], { saved })).toThrow(InputError);
  });
});

describe('an Alertmanager', () => {
  const states = (body) =>
    body.map(({ labels, endsAt }) => [labels.severity, Date.parse(endsAt) > Date.now()]);

  it('sees the warning end when the alert grows critical', async () => {
    const receiver = await startReceiver();
    const { seen, deliver } = openOutbox([{ url: `${receiver.url}/prefix/`, format: 'alertmanager' }]);
    deliver(firing, critical, resolved);
    await until(() => expect(seen.outcomes).toHaveLength(3));
    expect(receiver.requests[0].path).toBe('/prefix/api/v2/alerts');
    expect(receiver.bodies().map(states)).toEqual([
      [['warning', true]],
      [
        ['warning', false],
        ['critical', true],
      ],
      [['critical', false]],
    ]);
  });

  it('is reminded of a firing alert, across a restart, until it resolves', async () => {
    const receiver = await startReceiver();
    const webhooks = [{ url: `${receiver.url}/api/v2/alerts`, format: 'alertmanager' }];
    const before = openOutbox(webhooks);
    before.deliver(critical);
    await until(() => expect(before.seen.outcomes).toEqual(['delivered']));
    before.outbox.close();
    const after = openOutbox(webhooks, { saved: before.seen.stored, timing: { refreshMs: 10 } });
    await until(() => expect(receiver.requests.length).toBeGreaterThan(2));
    expect(states(receiver.bodies()[2])).toEqual([['critical', true]]);
    after.deliver(resolved);
    await until(() => expect(after.seen.outcomes).toEqual(['delivered']));
    expect(JSON.parse(after.seen.stored).lanes[0].shown).toEqual([]);
    expect(receiver.requests[0].path).toBe('/api/v2/alerts');
  });
});

import { describe, expect, it } from 'vitest';
import { slackMessage } from '../../server/notify/messages.js';
import { anAlert, openDelivery, startReceiver, until } from './receiver.js';

const spikeAt = (station: string, changes = {}) =>
  anAlert({ id: `${station}-spike`, station, rule: 'spike', ...changes });

async function slack(gatherMs: number, answer?: Parameters<typeof startReceiver>[0]) {
  const receiver = await startReceiver(answer);
  const webhooks = [{ name: 'chat', url: receiver.url, format: 'slack' }];
  const titles = () =>
    receiver
      .bodies()
      .map(({ text }) => text.split('\n')[0].replace(/: VTEC.*/, ''))
      .sort();
  return { titles, ...openDelivery({ webhooks }, { timing: { gatherMs } }) };
}

describe('alerts that begin together', () => {
  it('hold back no first alert of another rule or severity, and stay stored while they wait', async () => {
    const { titles, openStation, seen } = await slack(1e6);
    const [a, b, c, d] = [openStation(), openStation(), openStation(), openStation()];
    a.deliver(spikeAt('A'));
    b.deliver(spikeAt('B'), anAlert({ station: 'B' }));
    c.deliver(spikeAt('C'));
    d.deliver(spikeAt('D', { severity: 'critical' }));
    await until(() => expect(seen.outcomes).toHaveLength(3));
    expect(titles()).toEqual(['CRITICAL (spike) D', 'WARNING (spike) A', 'WARNING (threshold) B']);
    expect(JSON.parse(b.stored).lanes[0].queue).toMatchObject([{ alert: spikeAt('B') }]);
    a.deliver(spikeAt('A', { id: 'a new event, which does not wait' }));
    await until(() => expect(titles()).toContain('WARNING (spike) 3 stations: B, C, A'));
  });

  it('are all delivered after failures, in few messages', async () => {
    const accepted: number[] = [];
    const { openStation, seen, titles } = await slack(50, (response, count) => {
      if (count > 6) accepted.push(count);
      response.writeHead(count > 6 ? 200 : 503).end();
    });
    for (let index = 0; index < 40; index++) openStation().deliver(spikeAt(`S${index}`));
    await until(() => expect(seen.outcomes.filter((outcome) => outcome === 'delivered')).toHaveLength(40));
    expect(accepted.length).toBeLessThan(10);
    expect(titles().join()).toMatch(/\d+ stations/);
  });

  it('leave out a station that has moved to another worker', async () => {
    const { titles, openStation } = await slack(1e6);
    const stations = [...'ABC'].map((id) => {
      const station = openStation();
      station.deliver(spikeAt(id));
      return station;
    });
    await until(() => expect(titles()).toHaveLength(1));
    stations[1].outbox.close();
    stations[0].deliver(spikeAt('A', { id: 'again' }));
    await until(() => expect(titles()).toEqual(['WARNING (spike) 2 stations: C, A', 'WARNING (spike) A']));
  });

  it('fit one Slack message, however many', () => {
    const alerts = Array.from({ length: 5000 }, (_, index) => spikeAt(String(index).padEnd(64, '_')));
    const { text } = slackMessage(alerts).body as { text: string };
    expect(text).toMatch(/^WARNING \(spike\) 5000 stations.* and 4780 more$/s);
    expect(text.length).toBeLessThan(40_000);
  });
});

it.each([
  [{ rule: 'blind', peak: 300 }, '2024-03-20T08:00:00Z'],
  [{ rule: 'blind', peak: 2100, state: 'resolved' }, '2024-03-20T08:00:00Z · lasted 2100 s'],
  [{ rule: 'wave', peak: 1.456, satellites: ['G26'] }, '2024-03-20T08:00:00Z · peak 1.46 TECU · G26'],
])('a message gives the facts that suit its rule: %j', (changes, facts) => {
  const { text } = slackMessage([anAlert({ satellites: [], ...changes })]).body as { text: string };
  expect(text.split('\n')[1]).toBe(facts);
});

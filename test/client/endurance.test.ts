import { expect, it } from 'vitest';
import { startCaster } from '../../server/simulator/caster.js';
import { liveRtcm } from '../../server/simulator/demo-network.js';
import { SimulatedStation } from '../../server/simulator/station.js';
import { MINUTE_MS } from '../../shared/units.js';
import { eventually, newestMs, rig } from '../e2e/rig.js';
import { writeConfig } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { scratchFolder } from '../support/scratch.js';
import { drawnLine, shownTime, startNetwork, startProxy, useBrowser } from './pages.js';

describeWith(['chromium'], 'a dashboard that is left alone', () => {
  const open = useBrowser();

  it('recovers from a lost connection and a restart with no hole, under a sub-path, and shows a true gap', async (context) => {
    const { network, server, args } = await startNetwork(context, [{ id: 'HYDE' }], {
      data_dir: scratchFolder(),
    });
    const proxy = await startProxy(context, server.url);
    const { page, errors } = await open(context, `${proxy.url}?range=1h`);
    async function expectStretches(stretches: number, minutes: number) {
      await shownTime(page).toBe(network.sentMs.at(-1));
      await eventually(() => drawnLine(page)).toEqual({ stretches, share: expect.closeTo(minutes / 60, 1) });
    }
    async function sendUnseen(count: number, stepSeconds: number) {
      await page.getByRole('alert').getByText('Connection lost').waitFor();
      expect(await page.locator('.lead .current').getAttribute('data-current')).toBe('false');
      network.send(count, stepSeconds);
      await eventually(() => newestMs(server, 'HYDE')).toBe(network.sentMs.at(-1));
      proxy.mend();
    }
    network.send(20, 30);
    network.send(60, 1);
    await expectStretches(1, 11);

    proxy.cut();
    await sendUnseen(240, 1);
    await expectStretches(1, 15);

    // Longer than the server keeps at full rate, so the page has to load the history again.
    proxy.cut();
    await server.stop();
    await rig(context).serve([...args, '--port', new URL(server.url).port]);
    await network.connected();
    await sendUnseen(40, 30);
    await expectStretches(1, 35);
    expect(await page.getByText('Connection lost').count()).toBe(0);

    network.send(1, 480);
    network.send(20, 30);
    await expectStretches(2, 45);
    expect(errors).toEqual([]);
  });

  it('strikes out the value of a live station that falls silent, and lets the gap grow', async (context) => {
    const station = new SimulatedStation({ systems: ['G'] });
    let isSending = true;
    async function* stream(signal: AbortSignal) {
      for await (const bytes of liveRtcm(station, signal, 20 * MINUTE_MS)) if (isSending) yield bytes;
    }
    const caster = await startCaster([{ name: 'HYDE', position: station.position, stream }]);
    context.onTestFinished(caster.close);
    const config = writeConfig({ rules: { stale: { hold_seconds: 3 } } });
    const server = await rig(context).serve([caster.url('HYDE'), '--config', config]);
    const { page } = await open(context, `${server.url}/?range=15m`);
    await eventually(async () => (await drawnLine(page)).share).toBeGreaterThan(0.95);

    isSending = false;
    await page.locator('.notice', { hasText: 'No data for' }).first().waitFor();
    const decoration = () =>
      page.getByTestId('current-vtec').evaluate((value) => getComputedStyle(value).textDecorationLine);
    await eventually(decoration).toBe('line-through');
    const { share } = await drawnLine(page);
    await eventually(async () => (await drawnLine(page)).share).toBeLessThan(share);
  });

  it('keeps its memory flat over a simulated day', async (context) => {
    const { network, server } = await startNetwork(context, [{ id: 'HYDE' }]);
    const { page } = await open(context, `${server.url}/?range=1h`);
    const browserTools = await page.context().newCDPSession(page);
    async function memoryAfter(hours: number) {
      for (let hour = 0; hour < hours; hour++) {
        network.send(120, 30);
        await shownTime(page).toBe(network.sentMs.at(-1));
      }
      await browserTools.send('HeapProfiler.collectGarbage');
      const { usedSize } = await browserTools.send('Runtime.getHeapUsage');
      const { jsEventListeners } = await browserTools.send('Memory.getDOMCounters');
      return { megabytes: usedSize / 1e6, jsEventListeners };
    }
    const early = await memoryAfter(6);
    const late = await memoryAfter(18);

    expect(late.megabytes - early.megabytes).toBeLessThan(1.5);
    expect(late.jsEventListeners).toBeLessThan(early.jsEventListeners + 50);
  });
});

describeWith(['chromium', 'redis-server'], 'a dashboard on Redis', () => {
  const open = useBrowser();

  it('says so while the store is down', async (context) => {
    const redis = rig(context).own(await startRedis());
    const { server } = await startNetwork(context, [{ id: 'HYDE' }], { redis: redis.url });
    const { page } = await open(context, server.url);
    await page.getByRole('heading', { name: 'HYDE' }).waitFor();
    await redis.stop();
    const banner = page.getByText('The server cannot give data');
    await banner.waitFor();
    await redis.restart({ keepData: false });
    await banner.waitFor({ state: 'detached' });
  });
});

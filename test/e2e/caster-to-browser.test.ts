import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { launchBrowser, openPage } from '../support/browser.js';
import { parseCsv, runCli } from '../support/cli.js';
import { describeWith, referencePath } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { startStr2strCaster } from '../support/rtklib.js';
import { eventually, metric, rig } from './rig.js';

const PIECE_BYTES = 32_768;

describeWith(['reference data', 'str2str', 'redis-server', 'chromium'], 'a real capture', () => {
  it('goes through str2str, the NTRIP client, Redis and the WebSocket, and shows the value of `process`', async (context) => {
    const { own, serve } = rig(context);
    const path = referencePath('data/rtcm/str2_netr9_msm4_weekroll_20180714.rtcm3');
    const capture = readFileSync(path);
    const expected = parseCsv((await runCli(['process', path, '--date', '2018-07-14'])).stdout);

    const caster = own(await startStr2strCaster('STR2', 'user:secret'));
    const redis = own(await startRedis());
    const server = await serve(
      [`ntrip://user@127.0.0.1:${caster.port}/STR2`, '--redis', redis.url, '--date', '2018-07-14'],
      {
        IONOWATCH_NTRIP_PASSWORD: 'secret',
      },
    );
    const browser = await launchBrowser();
    own({ stop: () => browser.close() });
    const { page, errors } = await openPage(browser, `${server.url}/?station=STR2`);
    await eventually(async () => (await server.get('stations/STR2')).status).toBe('waiting');

    // str2str drops what a client is too slow for, so each piece waits for the one before.
    // The capture's first two bytes are a line end, which counts as part of the caster's reply.
    for (let sent = 0; sent < capture.length;) {
      const piece = capture.subarray(sent, sent + PIECE_BYTES);
      caster.write(piece);
      sent += piece.length;
      await eventually(() => metric(server, 'received_bytes_total'), 20_000).toBeGreaterThanOrEqual(sent - 2);
    }

    const shown = page.getByTestId('current-vtec');
    const last = expected.at(-1)!;
    await eventually(() => shown.getAttribute('data-time')).toBe(last.time);
    expect(last.time > '2018-07-15').toBe(true);
    expect(Number(await shown.getAttribute('data-vtec'))).toBe(Number(last.vtec));
    expect(await shown.textContent()).toContain(Number(last.vtec).toFixed(1));
    expect(await metric(server, 'epochs_total')).toBe(expected.length);
    expect(Number(await redis.call('DBSIZE'))).toBeGreaterThan(0);
    expect(errors).toEqual([]);
    expect(server.output()).not.toContain('secret');
  });
});

import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { findProgram } from '../../scripts/peers.js';
import { launchBrowser, openPage } from '../support/browser.js';
import { parseCsv, runCli } from '../support/cli.js';
import { describeWith, referencePath } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { freePort, scratchFolder } from '../support/scratch.js';
import { eventually, metric, rig } from './rig.js';

const PIECE_BYTES = 8192;

describeWith(['reference data', 'str2str', 'redis-server', 'chromium'], 'a real capture', () => {
  it('goes through str2str, the NTRIP client, Redis and the WebSocket, and shows the value of `process`', async (context) => {
    const { own, serve } = rig(context);
    const path = referencePath('data/rtcm/str2_netr9_msm4_weekroll_20180714.rtcm3');
    const capture = readFileSync(path);
    const expected = parseCsv((await runCli(['process', path, '--date', '2018-07-14'])).stdout);

    const port = await freePort();
    const caster = spawn(findProgram('str2str')!, ['-out', `ntripc://user:secret@:${port}/STR2`], {
      stdio: ['pipe', 'ignore', 'ignore'],
      cwd: scratchFolder(),
    });
    own({ stop: () => caster.kill('SIGKILL') });
    const redis = own(await startRedis());
    const server = await serve(
      [`ntrip://user@127.0.0.1:${port}/STR2`, '--redis', redis.url, '--date', '2018-07-14'],
      {
        IONOWATCH_NTRIP_PASSWORD: 'secret',
      },
    );
    const browser = await launchBrowser();
    own({ stop: () => browser.close() });
    const { page, errors } = await openPage(browser, `${server.url}/?station=STR2`);
    await eventually(async () => (await server.get('stations/STR2')).status).toBe('waiting');

    // str2str drops what a client is too slow for, so each piece waits for the one before.
    for (let sent = 0; sent < capture.length;) {
      const piece = capture.subarray(sent, sent + PIECE_BYTES);
      caster.stdin.write(piece);
      sent += piece.length;
      for (let tries = 0; tries < 2000 && !((await metric(server, 'received_bytes_total')) >= sent); tries++)
        await sleep(5);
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
  }, 120_000);
});

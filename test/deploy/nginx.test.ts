import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Agent, request } from 'undici';
import { expect, it } from 'vitest';
import { findProgram } from '../../scripts/peers.js';
import { eventually } from '../e2e/rig.js';
import { startReceiver } from '../notify/receiver.js';
import { makeCertificate } from '../support/certificates.js';
import { describeWith } from '../support/needs.js';
import { freePort, scratchFolder } from '../support/scratch.js';

describeWith(['nginx', 'openssl'], 'the nginx file', () => {
  it('passes a token on, and logs it nowhere, even when ionowatch is down', async ({ onTestFinished }) => {
    const [folder, port, upstream] = [scratchFolder(), await freePort(), await startReceiver()];
    const { cert, certPath, keyPath } = makeCertificate();
    const site = readFileSync(new URL('../../deploy/nginx.conf', import.meta.url), 'utf8')
      .replace('listen 443', `listen 127.0.0.1:${port}`)
      .replace(/\S+fullchain\.pem/, certPath)
      .replace(/\S+privkey\.pem/, keyPath)
      .replace('http://127.0.0.1:8080', upstream.url)
      .replaceAll('/var/log/nginx', folder);
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (use) => `${use}_temp_path ${use};`,
    );
    const main = `daemon off; master_process off; pid pid; error_log error.log; events {}
      http { access_log access.log; ${temporary.join(' ')} ${site} }`;
    writeFileSync(join(folder, 'nginx.conf'), main);
    const nginx = spawn(findProgram('nginx')!, ['-p', folder, '-c', 'nginx.conf', '-e', 'error.log']);
    onTestFinished(async () => void (nginx.kill() && (await once(nginx, 'close'))));
    const dispatcher = new Agent({ connect: { ca: cert } });
    const headers = { referer: 'https://iono.example.org/?token=SECRET' };
    const status = async () =>
      (await request(`https://127.0.0.1:${port}/ws?token=SECRET`, { dispatcher, headers })).statusCode;

    await eventually(status).toBe(200);
    expect(upstream.requests[0]).toMatchObject({
      path: '/ws?token=SECRET',
      headers: { host: `127.0.0.1:${port}` },
    });
    upstream.server.close();
    expect(await status()).toBe(502);
    const logs = () =>
      readdirSync(folder)
        .filter((name) => name.endsWith('.log'))
        .map((name) => readFileSync(join(folder, name), 'utf8'))
        .join();
    await eventually(logs).toContain('GET "/ws" 502');
    expect(logs()).not.toContain('SECRET');
  });
});

import { Webhook as Verifier } from 'standardwebhooks';
import { describe, expect, it, vi } from 'vitest';
import { webhookSchema } from '../../server/config/delivery-settings.js';
import { alertmanagerMessage, jsonMessage, slackMessage } from '../../server/notify/messages.js';
import { anAlert, openDelivery, startReceiver } from './receiver.js';

const test = async (webhook: object) =>
  (await openDelivery({ webhooks: [{ name: 'ops', ...webhook }] }).delivery.test())[0];

describe('sending', () => {
  const base64Secret = `whsec_${Buffer.from('twenty-four bytes of key').toString('base64')}`;

  it.each([
    [base64Secret, new Verifier(base64Secret)],
    ['plain words', new Verifier('plain words', { format: 'raw' })],
  ])('signs with %s so that the Standard Webhooks library verifies it', async (secret, verifier) => {
    const receiver = await startReceiver();
    expect(await test({ url: receiver.url, secret })).toEqual({
      name: 'ops',
      ok: true,
      detail: 'HTTP 200 OK',
    });
    const [{ body, headers }] = receiver.requests;
    expect(verifier.verify(body, headers as Record<string, string>)).toMatchObject({ type: 'test' });
    expect(() => verifier.verify(`${body} `, headers as Record<string, string>)).toThrow();
  });

  it('turns credentials in the address into Basic authentication', async () => {
    const receiver = await startReceiver();
    await test({ url: receiver.url.replace('//', '//me%40example.org:p%23ss@') });
    expect(receiver.requests[0].headers.authorization).toBe(`Basic ${btoa('me@example.org:p#ss')}`);
  });

  it('goes through the proxy that the environment names, unless NO_PROXY exempts the host', async ({
    onTestFinished,
  }) => {
    onTestFinished(() => void vi.unstubAllEnvs());
    const [proxy, receiver] = [await startReceiver(), await startReceiver()];
    const tunnels: string[] = [];
    proxy.server.on(
      'connect',
      ({ url }, socket) => (tunnels.push(url!), socket.end('HTTP/1.1 403 No\r\n\r\n')),
    );
    for (const name of ['http_proxy', 'https_proxy', 'no_proxy', 'NO_PROXY']) vi.stubEnv(name, '');
    vi.stubEnv('HTTP_PROXY', proxy.url).stubEnv('HTTPS_PROXY', proxy.url);
    expect((await test({ url: receiver.url.replace('http', 'https') })).detail).toContain(
      'the proxy refused',
    );
    expect(tunnels).toEqual([new URL(receiver.url).host]);
    await test({ url: `${receiver.url}/proxied` });
    vi.stubEnv('NO_PROXY', 'example.org,127.0.0.1');
    await test({ url: `${receiver.url}/direct` });
    expect([...proxy.requests, ...receiver.requests].map(({ path }) => path)).toEqual([
      `${receiver.url}/proxied`,
      '/direct',
    ]);
  });

  it('follows no redirect', async () => {
    const target = await startReceiver();
    const receiver = await startReceiver((response) =>
      response.writeHead(307, { location: target.url }).end(),
    );
    expect(await test({ url: receiver.url })).toMatchObject({
      ok: false,
      detail: expect.stringContaining('redirects are not followed'),
    });
    expect(target.requests).toEqual([]);
  });

  it('does not wait for the end of a reply', async () => {
    const receiver = await startReceiver((response) => response.write('and so on'));
    expect((await test({ url: receiver.url })).ok).toBe(true);
  });

  it('names the cause of a failure', async () => {
    const receiver = await startReceiver((response) => response.destroy());
    expect((await test({ url: receiver.url })).detail).toContain('closed early');
    expect((await test({ url: receiver.url.replace('http', 'https') })).detail).toContain('TLS failed');
  });
});

describe('messages', () => {
  it('keep text from becoming a Slack mention', () => {
    const { body } = slackMessage([anAlert({ message: '<!channel> & co' })]);
    expect(body).toEqual({
      text: 'WARNING (threshold) HYDE.1: &lt;!channel&gt; &amp; co\n2024-03-20T08:00:00Z · peak 127.5 TECU · E11 G07',
    });
  });

  it.each([
    ['json', '"simulated":true', jsonMessage],
    ['slack', '[simulated]', (alert) => slackMessage([alert])],
    ['alertmanager', '"simulated":"true"', (alert) => alertmanagerMessage(alert, undefined, 0)],
  ] as const)('label simulated alerts in the %s form', (_, label, message) => {
    const text = (simulated: boolean) => JSON.stringify(message(anAlert({ simulated })));
    expect(text(true)).toContain(label);
    expect(text(false)).not.toContain(label);
  });

  it('never start an Alertmanager alert in the future', () => {
    const { body } = alertmanagerMessage(anAlert({ state: 'resolved' }), undefined, Date.UTC(2020, 0));
    expect(body).toMatchObject([{ startsAt: '2020-01-01T00:00:00Z', endsAt: '2020-01-01T00:00:00Z' }]);
  });
});

describe('settings', () => {
  it.each([
    ['url', { url: 'ftp://example.org/TOKEN' }],
    ['url', { url: 'example.org/TOKEN' }],
    ['url', { url: 'https://me:TOKEN%@example.org' }],
    ['url', { url: 'https://me:123#TOKEN@example.org' }],
    ['secret', { secret: 'whsec_TOKEN!' }],
    ['secret', { format: 'slack', secret: 'TOKEN' }],
    ['format', { format: 'xml' }],
  ])('name the key %s and not its value in %j', (key, fields) => {
    const { error } = webhookSchema.safeParse({ name: 'ops', url: 'https://example.org', ...fields });
    expect(error?.issues.map(({ path }) => path)).toEqual([[key]]);
    expect(error?.message).not.toContain('TOKEN');
  });
});

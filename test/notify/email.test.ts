import { expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { PASSWORD, smtpError, startMailServer } from './mail-server.js';
import { anAlert, openDelivery, until } from './receiver.js';

async function setUp(serverOptions = {}, settings = {}) {
  const server = await startMailServer(serverOptions);
  const opened = openDelivery({ email: { ...server.settings, ...settings } }, { timing: { gatherMs: 200 } });
  return { server, ...opened, station: opened.openStation() };
}

describeWith(['openssl'], 'e-mail', () => {
  it.each([
    ['STARTTLS', {}],
    ['implicit', { secure: true }],
  ])('goes out over %s with a password', async (tls, serverOptions) => {
    const { server, station, seen } = await setUp(serverOptions, { tls });
    station.deliver(anAlert({ simulated: true }));
    await until(() => expect(seen.outcomes).toEqual(['delivered']));
    expect(server.logins).toBe(1);
    expect(server.mails).toMatchObject([
      {
        secure: true,
        rcpt: ['ops@example.org'],
        from: { value: [{ name: 'Ionosphère', address: 'iono@example.org' }] },
        subject: '[ionowatch] WARNING (threshold) [simulated] HYDE.1: VTEC is 126 TECU',
        text: expect.stringContaining('2024-03-20T08:00:00Z · peak 127.5 TECU · E11 G07'),
      },
    ]);
  });

  it.each([
    [{}, { password: 'hunter2' }, 1, 'the user name or password was refused (SMTP 535)'],
    [{}, { ca: undefined }, 0, 'the certificate is not trusted'],
    [{}, { tls: 'implicit' }, 0, 'this port may need tls: starttls'],
    [{ disabledCommands: ['STARTTLS'], allowInsecureAuth: true }, {}, 0, 'STARTTLS failed'],
  ])(
    'names the cause of a failure, and sends no password in the clear: %j %j',
    async (options, settings, logins, cause) => {
      const { server, delivery } = await setUp(options, settings);
      const results = await delivery.test();
      expect(results).toEqual([{ name: 'email', ok: false, detail: expect.stringContaining(cause) }]);
      expect(results[0].detail).not.toContain('hunter2');
      expect(server.logins).toBe(logins);
    },
  );

  it('keeps a caster’s words as text', async () => {
    const { server, station } = await setUp();
    const message = `No data: x\r\nBcc: other@example.org\r\n.\r\n<b>é</b> =?utf-8?q?hidden?= ${'long '.repeat(99)}`;
    station.deliver(anAlert({ rule: 'stale', message }));
    await until(() => expect(server.mails).toHaveLength(1));
    const [{ subject, text, html, headers, rcpt }] = server.mails;
    const words = 'No data: x Bcc: other@example.org . <b>é</b> =?utf-8?q?hidden?= long';
    expect([rcpt, headers.has('bcc'), html]).toEqual([['ops@example.org'], false, false]);
    expect(text).toContain(words);
    expect(subject).toContain(words);
    expect(subject.length).toBeLessThan(170);
  });

  it('is retried while the server defers it, and dropped if the message is refused', async () => {
    const { server, station, seen } = await setUp();
    const replies = [smtpError(451), null, smtpError(554)];
    server.refuse = () => replies.shift() ?? null;
    station.deliver(anAlert(), anAlert({ state: 'resolved' }));
    await until(() => expect(seen.outcomes).toEqual(['retried', 'delivered', 'dropped']));
    expect(server.mails).toHaveLength(1);
    expect(seen.log + station.stored).not.toContain(PASSWORD);
  });

  it('is retried only for an address that was put off', async () => {
    const deferrals = [smtpError(450)];
    const onRcptTo = ({ address }, _, done) => done(address.startsWith('grey') ? deferrals.pop() : null);
    const { server, station, seen } = await setUp(
      { onRcptTo },
      { to: ['ops@example.org', 'grey@example.org'] },
    );
    station.deliver(anAlert());
    await until(() => expect(seen.outcomes).toEqual(['retried', 'delivered']));
    expect(server.mails.map(({ rcpt }) => rcpt)).toEqual([['ops@example.org'], ['grey@example.org']]);
  });

  it('makes one mail of the stations that follow the first', async () => {
    const { server, openStation, seen } = await setUp();
    for (const station of 'ABCDEFGH') openStation().deliver(anAlert({ id: station, station, rule: 'spike' }));
    await until(() => expect(seen.outcomes).toHaveLength(8));
    expect(server.mails.map(({ subject }) => subject).sort()).toEqual([
      '[ionowatch] WARNING (spike) 7 stations: B, C, D, E, F and 2 more',
      '[ionowatch] WARNING (spike) A: VTEC is 126 TECU',
    ]);
    expect(server.mails.flatMap(({ text }) => text.match(/\b[A-H]: VTEC/g))).toHaveLength(8);
  });
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { InputError } from '../../server/input-error.js';
import { parseCasterAddress, parseSourceAddress } from '../../server/sources/address.js';

it.each([
  [
    'ntrip://example.org/M',
    { kind: 'ntrip', port: 2101, tls: false, mount: 'M', name: 'M', credentials: null },
  ],
  ['ntrip://example.org:443/M/', { port: 443, tls: false, label: 'ntrip://example.org:443/M' }],
  ['NTRIPS://u:p@example.org/M', { port: 443, tls: true, label: 'ntrips://example.org:443/M' }],
  ['tcp://[::1]:9000', { kind: 'tcp', host: '::1', port: 9000, label: 'tcp://[::1]:9000' }],
  ['data/site.rtcm3.gz', { kind: 'file', path: 'data/site.rtcm3.gz', name: 'site' }],
  ['.ci/run', { kind: 'file' }],
  ['site.2024/missing.rtcm3', { kind: 'file' }],
  ['./at 12:00@site.rtcm3', { kind: 'file' }],
  ['C:\\data\\me@home.rtcm3', { kind: 'file' }],
])('%s', (text, expected) => expect(parseSourceAddress(text)).toMatchObject(expected));

it('takes an e-mail user name and any password, raw or percent-encoded', () => {
  const password = fc.string({ unit: fc.constantFrom(...'ab1#@!^/:?&=[] \\é'), minLength: 1 });
  fc.assert(
    fc.property(password, fc.boolean(), (password, isEncoded) => {
      const [user, secret] = ['me@example.org', password].map((part) =>
        isEncoded ? encodeURIComponent(part) : part,
      );
      expect(parseSourceAddress(`ntrip://${user}:${secret}@example.org:2102/M`)).toMatchObject({
        credentials: { username: 'me@example.org', password },
        label: 'ntrip://example.org:2102/M',
      });
    }),
  );
});

it.each([
  ['u:100%@', { username: 'u', password: '100%' }],
  ['u:own@', { username: 'u', password: 'own' }],
  ['u:@', { username: 'u', password: '' }],
  ['u@', { username: 'u', password: 'default' }],
  ['', { username: 'someone', password: 'default' }],
])('credentials "%s" with defaults', (typed, credentials) => {
  const defaults = { username: 'someone', password: 'default' };
  expect(parseSourceAddress(`ntrip://${typed}example.org/M`, defaults)).toMatchObject({ credentials });
});

it.each([
  ['ntrip://user:SECRET@example.org', 'no mount'],
  ['ntrip://user:SECRET/M', 'port'],
  ['ntrip://user:SECRET@example.org:70000/M', 'port'],
  ['ntrip://user:SECRET@/M', 'host'],
  ['ntrip://user:SECRET@exa\r\nmple.org/M', 'host'],
  ['ntrip://user:SECRET@example.org/M\r\nX-Extra: 1', 'control character'],
  ['ntrip:/user:SECRET@example.org/M', 'scheme'],
  ['ntrip//user:SECRET@example.org/M', 'scheme'],
  ['user:SECRET@example.org:2101/M', 'scheme'],
  ['https://user:SECRET@example.org/M', 'scheme'],
  ['caster.example.org:2101/MOUNT', 'lacks its scheme, such as ntrip://'],
  ['rtk2go.com/MOUNT', 'lacks its scheme, such as ntrip://'],
  ['192.168.1.5:9000', 'lacks its scheme'],
  ['localhost:2101/MOUNT', 'lacks its scheme'],
  ['tcp://user:SECRET@example.org:1', 'no credentials'],
  ['tcp://example.org', 'port'],
  [' ', 'empty'],
])('%j is refused for its %s, and not quoted', (text, cause) => {
  const parse = () => parseSourceAddress(text);
  expect(parse).toThrow(InputError);
  expect(parse).toThrow(cause);
  expect(parse).not.toThrow('SECRET');
});

it.each([
  ['example.org', { port: 2101, tls: false }],
  ['u:p@example.org:80', { port: 80, credentials: { username: 'u', password: 'p' } }],
  ['https://example.org/', { port: 443, tls: true }],
])('a caster may be given as %s', (text, expected) =>
  expect(parseCasterAddress(text)).toMatchObject(expected),
);

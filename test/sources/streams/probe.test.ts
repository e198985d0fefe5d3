import { expect, it } from 'vitest';
import { type NetworkAddress, parseSourceAddress } from '../../../server/sources/address.js';
import { ephemerisMountAdvice } from '../../../server/sources/streams/ephemeris-mounts.js';
import { probeStream } from '../../../server/sources/streams/probe.js';
import { msm, START } from '../../formats/rtcm/frames.js';
import { ICY, sourceTable, startCaster, tableEntry, until } from './scripted-caster.js';

const addressOf = (url: string) => parseSourceAddress(url.replace('//', '//me:SECRET@')) as NetworkAddress;

it.each([
  [Buffer.concat([Buffer.from(ICY), msm(1077, START)]), true, 'Observations arrive'],
  ['HTTP/1.1 401 No\r\n\r\n', false, 'refused the user name or password'],
  [ICY, false, 'No RTCM 3 came within 1 s'],
])('a probe connects once, says what it found, and hangs up (%#)', async (answer, ok, words) => {
  const { url, visits } = await startCaster(({ socket }) => socket.write(answer));
  const patienceMs = answer === ICY ? 1000 : undefined;
  const verdict = await probeStream(addressOf(url), { patienceMs, gga: false, timing: { refusalMs: 0 } });
  expect(verdict).toEqual({ ok, message: expect.stringContaining(words) });
  await until(() => visits.every(({ socket }) => socket.closed));
  expect(visits.length).toBeLessThanOrEqual(1);
});

it("names the caster's best mount of ephemerides, from one reading without credentials", async () => {
  const entry = (name: string, messages: string) => tableEntry(name).replace('1077(1)', messages);
  const table = sourceTable(
    entry('BASE', '1077,1019,1020,1046'),
    entry('$(x)', '1019,1020'),
    entry('EPH', '1019'),
  );
  const { url, port, visits } = await startCaster(({ socket }) => socket.end(table));
  expect(await until(() => ephemerisMountAdvice(addressOf(url)))).toBe(
    ` This caster lists ephemerides on EPH: --nav ntrip://USER:PASSWORD@127.0.0.1:${port}/EPH`,
  );
  expect(visits.map(({ text }) => text.includes('Authorization'))).toEqual([false]);
});

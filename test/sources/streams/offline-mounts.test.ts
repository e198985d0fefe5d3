import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { DEFAULT_TIMING } from '../../../server/sources/streams/timing.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../../shared/units.js';
import { msm, START } from '../../formats/rtcm/frames.js';
import {
  ICY,
  isVersion2,
  listen,
  sourceTable,
  startCaster,
  tableEntry,
  type Visit,
  wantsTable,
} from './scripted-caster.js';

// The sockets and the default delays are real. The clock is not, and moves only while no socket is open.
const open = new Set<Socket>();
const track = (message: unknown) => {
  const { socket } = message as { socket: Socket };
  open.add(socket.once('close', () => open.delete(socket)));
};
beforeEach(() => {
  subscribe('net.client.socket', track);
  vi.useFakeTimers({
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance', 'Date'],
  });
});
afterEach(() => {
  vi.useRealTimers();
  unsubscribe('net.client.socket', track);
});

async function pass(ms: number, isDone = () => false) {
  let isOver = false;
  setTimeout(() => (isOver = true), ms);
  for (;;) {
    do await new Promise(setImmediate);
    while (open.size > 0);
    if (isOver || isDone()) return;
    vi.advanceTimersToNextTimer();
  }
}

const OTHERS = sourceTable(tableEntry('OTHER'));
const LISTED = sourceTable(tableEntry('MOUNT'));
const STREAM = Buffer.concat([Buffer.from(ICY), msm(1077, START)]);

/** `answers` may be changed as the test goes on. */
async function watch(answers: {
  table: string;
  mount: string | Buffer | ((visit: Visit) => string | Buffer);
}) {
  const { url, visits } = await startCaster((visit) => {
    const answer = wantsTable(visit) ? answers.table : answers.mount;
    visit.socket.end(typeof answer === 'function' ? answer(visit) : answer);
  });
  const source = listen(url, { timing: DEFAULT_TIMING });
  return {
    ...source,
    visits,
    tries: () => visits.filter((visit) => !wantsTable(visit)),
    message: () => source.statuses().at(-1)!.message,
  };
}

it.each([
  ['its table', OTHERS],
  ['404', 'HTTP/1.1 404 Not Found\r\n\r\n'],
  ['nothing', ''],
])('fails under 100 times a day at an unlisted mount that answers with %s', async (_, mount) => {
  const source = await watch({ table: OTHERS, mount });
  await pass(DAY_MS);
  expect(source.tries().length).toBeLessThan(100);
  expect(source.visits.length).toBeLessThan(450);
  expect(source.message()).toContain('has no mount MOUNT, or it is offline');
  // So a mount that the caster hides is found as soon.
  const times = source.tries().map(({ atMs }) => atMs);
  expect(Math.max(...times.slice(1).map((atMs, i) => atMs - times[i]))).toBeLessThan(15 * MINUTE_MS);
});

it.each([
  [10_000, 40_000],
  [2 * HOUR_MS, 15 * MINUTE_MS],
])('sees a mount listed again after %i ms within %i ms, even in NTRIP 1', async (awayMs, withinMs) => {
  const answers: Parameters<typeof watch>[0] = { table: OTHERS, mount: OTHERS };
  const source = await watch(answers);
  await pass(awayMs);
  Object.assign(answers, { table: LISTED, mount: (visit: Visit) => (isVersion2(visit) ? LISTED : STREAM) });
  await pass(withinMs, () => source.connections() > 0);
  expect(source.connections()).toBe(1);
});

it('stays under 100 when a live mount stops, and is dropped from the table only later', async () => {
  const answers: Parameters<typeof watch>[0] = { table: LISTED, mount: STREAM };
  const source = await watch(answers);
  await pass(0);
  answers.mount = LISTED;
  await pass(10 * MINUTE_MS);
  answers.mount = answers.table = OTHERS;
  await pass(DAY_MS);
  expect(source.connections()).toBe(1);
  expect(source.tries().length).toBeLessThan(100);
});

it('stays under 100 with a wrong password', async () => {
  const source = await watch({ table: LISTED, mount: 'HTTP/1.1 401 Unauthorized\r\n\r\n' });
  await pass(DAY_MS);
  expect(source.tries().length).toBeGreaterThan(40);
  expect(source.tries().length).toBeLessThan(100);
});

it.each([
  ['503 Busy', () => '1800'],
  ['404 Not Found', () => '1800'],
  ['429 Too Many', () => new Date(Date.now() + 1_801_000).toUTCString()],
])('honours Retry-After with %s', async (status, retryAfter) => {
  const source = await watch({
    table: OTHERS,
    mount: `HTTP/1.1 ${status}\r\nretry-after: ${retryAfter()}\r\n\r\n`,
  });
  await pass(29.9 * MINUTE_MS);
  expect(source.visits).toHaveLength(1);
  expect(source.message()).toMatch(/pause of 3[01] minutes/);
  await pass(3000 + 0.1 * MINUTE_MS);
  expect(source.visits.length).toBeGreaterThan(1);
});

it.each([
  'HTTP/1.1 403 Forbidden\r\n\r\n<html>Your IP has been BANNED</html>',
  'HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<html><body>This IP address is now blocked</body></html>',
  'ICY 200 OK\r\n\r\nYou are banned for 2 hours',
  '<!DOCTYPE html>\n<p>banned</p>',
])('names a ban, and keeps away: %j', async (page) => {
  const source = await watch({ table: page, mount: page });
  await pass(29 * MINUTE_MS);
  expect(source.message()).toContain("has banned this machine's address");
  expect(source.visits).toHaveLength(1);
  await pass(32 * MINUTE_MS);
  expect(source.visits.length).toBeGreaterThan(1);
});

it('notices a ban while it watches the table, but takes no word in a table for one', async () => {
  const table = sourceTable(tableEntry('OTHER', { identifier: 'How not to get banned' }));
  const answers = { table, mount: table };
  const source = await watch(answers);
  await pass(2 * MINUTE_MS);
  expect(source.message()).toContain('has no mount');
  answers.table = 'HTTP/1.1 403 Forbidden\r\n\r\nbanned';
  await pass(10 * MINUTE_MS);
  expect(source.message()).toContain('has banned');
});

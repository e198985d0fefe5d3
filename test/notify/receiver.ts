import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { Outbox, type OutboxOptions } from '../../server/notify/outbox.js';
import { webhookSchema } from '../../server/notify/settings.js';
import type { Alert } from '../../shared/alerts.js';

type Answer = (response: ServerResponse, count: number) => unknown;

/** A webhook receiver on loopback that lasts for one test. */
export async function startReceiver(answer: Answer = (response) => response.end()) {
  const requests: { path: string; headers: IncomingHttpHeaders; body: string }[] = [];
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => null);
    if (body === null) return;
    requests.push({ path: request.url!, headers: request.headers, body });
    answer(response, requests.length);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, requests, bodies: () => requests.map(({ body }) => JSON.parse(body)) };
}

export function openOutbox(webhooks: object[], options: Partial<OutboxOptions> = {}) {
  const seen = { outcomes: [] as string[], log: '', stored: '' };
  const outbox: Outbox = new Outbox({
    webhooks: webhooks.map((webhook, index) => webhookSchema.parse({ name: `hook${index}`, ...webhook })),
    saved: undefined,
    log: pino({ level: 'debug' }, { write: (line) => void (seen.log += line) }),
    onChange: () => (seen.stored = outbox.save()),
    onOutcome: (outcome) => seen.outcomes.push(outcome),
    ...options,
    timing: { firstRetryMs: 2, longestRetryMs: 20, ...options.timing },
  });
  onTestFinished(() => outbox.close());
  const deliver = (...alerts: Alert[]) => (outbox.add(alerts), outbox.release());
  return { outbox, seen, deliver };
}

export function anAlert(changes: Partial<Alert> = {}): Alert {
  return {
    id: 'HYDE.1-threshold-1',
    station: 'HYDE.1',
    rule: 'threshold',
    state: 'firing',
    severity: 'warning',
    started: '2024-03-20T08:00:00Z',
    time: '2024-03-20T08:00:00Z',
    value: 126,
    peak: 127.5,
    satellites: ['E11', 'G07'],
    message: 'VTEC is 126 TECU',
    simulated: false,
    ...changes,
  };
}

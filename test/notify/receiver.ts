import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { pino } from 'pino';
import { type Counter, Registry } from 'prom-client';
import { onTestFinished, vi } from 'vitest';
import { deliverySettingsOf } from '../../server/config/delivery-settings.js';
import { configSchema } from '../../server/config/schema.js';
import { Delivery, type DeliveryOptions } from '../../server/notify/delivery.js';
import type { Alert } from '../../shared/alerts.js';

type Answer = (response: ServerResponse, count: number) => unknown;

/** A webhook receiver on loopback that lasts for one test. */
export async function startReceiver(answer: Answer = (response) => response.end()) {
  const requests: { method: string; path: string; headers: IncomingHttpHeaders; body: string }[] = [];
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => null);
    if (body === null) return;
    requests.push({ method: request.method!, path: request.url!, headers: request.headers, body });
    answer(response, requests.length);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, server, requests, bodies: () => requests.map(({ body }) => JSON.parse(body)) };
}

export const until = (check: () => unknown) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

type Options = Partial<DeliveryOptions>;

/** A process's delivery, from settings as the configuration file has them. */
export function openDelivery(settings: object, options: Options = {}) {
  const seen = { outcomes: [] as string[], log: '' };
  const log = pino({ level: 'debug' }, { write: (line) => void (seen.log += line) });
  const registry = new Registry();
  const timing = { firstRetryMs: 2, longestRetryMs: 20, ...options.timing };
  const delivery = new Delivery(deliverySettingsOf(configSchema.parse(settings)), {
    ...options,
    log,
    registry,
    timing,
  });
  const attempts = registry.getSingleMetric('ionowatch_webhook_attempts_total') as Counter;
  vi.spyOn(attempts, 'inc').mockImplementation(({ outcome }) => seen.outcomes.push(outcome));
  onTestFinished(() => delivery.close());
  const openStation = (saved?: string) => {
    const station = { stored: '', deliver: (...alerts: Alert[]) => (outbox.add(alerts), outbox.release()) };
    const outbox = delivery.openOutbox({ saved, log, onChange: () => (station.stored = outbox.save()) });
    onTestFinished(() => outbox.close());
    return Object.assign(station, { outbox });
  };
  return { delivery, seen, openStation };
}

export function openOutbox(webhooks: object[], { saved, ...options }: Options & { saved?: string } = {}) {
  const named = webhooks.map((webhook, index) => ({ name: `hook${index}`, ...webhook }));
  const { seen, openStation } = openDelivery({ webhooks: named }, options);
  const station = openStation(saved);
  return {
    ...station,
    seen: Object.defineProperty(seen, 'stored', { enumerable: true, get: () => station.stored }),
  };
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

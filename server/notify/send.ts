import { pino } from 'pino';
import { Registry } from 'prom-client';
import { Delivery } from './delivery.js';
import type { Webhook } from './webhook.js';

export function deliveryFor(webhooks: Webhook[]): Delivery {
  return new Delivery({ webhooks, email: [] }, { log: pino({ enabled: false }), registry: new Registry() });
}

export function sendTest(webhooks: Webhook[]): ReturnType<Delivery['test']> {
  return deliveryFor(webhooks).test();
}

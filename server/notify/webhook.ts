import { createHmac } from 'node:crypto';
import type { Attempt, Channel, Recipient } from './channel.js';
import { Digest } from './digest.js';
import { request } from './http.js';
import {
  alertmanagerMessage,
  type Format,
  jsonMessage,
  type Message,
  slackMessage,
  testMessage,
} from './messages.js';
import type { Timing } from './timing.js';

const ALERTMANAGER_PATH = '/api/v2/alerts';
const BASE64_SECRET_PREFIX = 'whsec_';

export interface Webhook extends Recipient {
  url: string;
  format: Format;
  secret?: string;
}

export function webhookChannel(webhook: Webhook, timing: Timing, closing: AbortSignal): Channel {
  const { format } = webhook;
  const post = (message: Message, signal = closing): Promise<Attempt> => {
    const body = JSON.stringify(message.body);
    const headers = headersFor(webhook, message.id, body);
    return request(endpoint(webhook), { method: 'POST', body, headers, signal, timeoutMs: timing.timeoutMs });
  };
  const digest = new Digest((notices) => post(slackMessage(notices)), timing.gatherMs);
  const senders: Record<Format, Channel['send']> = {
    json: (notice, _, signal) => post(jsonMessage(notice), signal),
    slack: (notice, _, signal) => digest.send(notice, signal),
    alertmanager: (notice, shown, signal) => post(alertmanagerMessage(notice, shown, Date.now()), signal),
  };
  return {
    recipient: webhook,
    label: `Webhook ${webhook.name}`,
    needsReminders: format === 'alertmanager',
    gathers: format === 'slack',
    send: senders[format],
    test: () => post(testMessage(format, Date.now())),
  };
}

function endpoint({ url, format }: Webhook): URL {
  const address = new URL(url);
  if (format === 'alertmanager') {
    const path = address.pathname.replace(/\/$/, '');
    address.pathname = path.endsWith(ALERTMANAGER_PATH) ? path : path + ALERTMANAGER_PATH;
  }
  return address;
}

/** As Standard Webhooks defines them. The timestamp is the attempt's, so that receivers can refuse replays. */
function headersFor({ secret }: Webhook, id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const headers = { 'content-type': 'application/json', 'webhook-id': id, 'webhook-timestamp': timestamp };
  if (secret === undefined) return headers;
  const isBase64 = secret.startsWith(BASE64_SECRET_PREFIX);
  const key = isBase64 ? Buffer.from(secret.slice(BASE64_SECRET_PREFIX.length), 'base64') : secret;
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return { ...headers, 'webhook-signature': `v1,${signature}` };
}

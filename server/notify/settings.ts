import { z } from 'zod';
import type { Alert } from '../../shared/alerts.js';

export const BASE64_SECRET_PREFIX = 'whsec_';

function isHttpUrl(text: string): boolean {
  try {
    const url = new URL(text);
    decodeURIComponent(url.username + url.password);
    return (url.protocol === 'http:' || url.protocol === 'https:') && url.hash === '';
  } catch {
    return false;
  }
}

function isWellFormedSecret(secret: string): boolean {
  return !secret.startsWith(BASE64_SECRET_PREFIX) || /^whsec_[A-Za-z0-9+/]{2,}={0,2}$/.test(secret);
}

/** No message repeats the value, since addresses and secrets hold credentials. */
export const webhookSchema = z
  .strictObject({
    name: z.string().min(1).max(100),
    url: z
      .string()
      .refine(
        isHttpUrl,
        'expected an http:// or https:// address; in a password, write # as %23 and % as %25',
      ),
    format: z.enum(['json', 'slack', 'alertmanager']).default('json'),
    secret: z.string().min(1).refine(isWellFormedSecret, 'expected base64 after whsec_').optional(),
    stations: z.array(z.string()).min(1).optional(),
    min_severity: z.enum(['warning', 'critical']).optional(),
  })
  .refine(({ format, secret }) => format === 'json' || secret === undefined, {
    path: ['secret'],
    error: 'only the json format is signed; for Basic authentication, put user:password@ in the url',
  });

export type Webhook = z.infer<typeof webhookSchema>;

export function wants({ stations, min_severity }: Webhook, alert: Alert): boolean {
  if (stations && !stations.includes(alert.station)) return false;
  return min_severity !== 'critical' || alert.severity === 'critical';
}

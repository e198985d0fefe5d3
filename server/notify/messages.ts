/** What is posted, in each receiver's form. */
import { createHash, randomUUID } from 'node:crypto';
import type { Alert, RuleName } from '../../shared/alerts.js';
import { isoTime, MINUTE_MS, type UnixMs } from '../../shared/units.js';
import type { Webhook } from './settings.js';

const FORMAT_VERSION = 1;
const TEST_TEXT = 'This is a test from ionowatch. Nothing is wrong.';
/** Alertmanager ends an alert at this time unless it hears of it again. It outlasts a restart of ours. */
const ALERTMANAGER_LEASE_MS = 15 * MINUTE_MS;
/** Long enough to pass Alertmanager's usual `group_wait`. */
const ALERTMANAGER_TEST_MS = 2 * MINUTE_MS;
const UNITS: Record<RuleName, string> = {
  threshold: 'TECU',
  spike: 'TECU',
  irregularity: 'TECU/min',
  anomaly: 'TECU',
  stale: 's',
  blind: 's',
  wave: 'TECU',
};

export interface Message {
  /** The same for every attempt, from any worker. */
  id: string;
  body: unknown;
}

/** A digest, because the signature scheme forbids the full stops that a station's id may hold. */
function messageId({ id, state, severity }: Alert): string {
  return `msg_${createHash('sha256').update(`${id} ${state} ${severity}`).digest('hex').slice(0, 32)}`;
}

/** `shown` is the alert of the same station and rule that the receiver now has as firing, if any. */
export function alertMessage(
  format: Webhook['format'],
  alert: Alert,
  shown: Alert | undefined,
  nowMs: UnixMs,
): Message {
  const id = messageId(alert);
  if (format === 'slack') return { id, body: { text: slackText(alert) } };
  if (format === 'alertmanager') return { id, body: alertmanagerAlerts(alert, shown, nowMs) };
  return {
    id,
    body: { version: FORMAT_VERSION, id, type: `alert.${alert.state}`, timestamp: alert.time, data: alert },
  };
}

export function testMessage(format: Webhook['format'], nowMs: UnixMs): Message {
  const id = `msg_${randomUUID().replaceAll('-', '')}`;
  const bodies = {
    json: {
      version: FORMAT_VERSION,
      id,
      type: 'test',
      timestamp: isoTime(nowMs),
      data: { message: TEST_TEXT },
    },
    slack: { text: TEST_TEXT },
    alertmanager: [
      {
        labels: { alertname: 'ionowatch_test', severity: 'warning' },
        annotations: { summary: TEST_TEXT },
        startsAt: isoTime(nowMs),
        endsAt: isoTime(nowMs + ALERTMANAGER_TEST_MS),
      },
    ],
  };
  return { id, body: bodies[format] };
}

function summary({ simulated, station, message }: Alert): string {
  return `${simulated ? '[simulated] ' : ''}${station}: ${message}`;
}

function peakText({ peak, rule }: Alert): string {
  return `${Number(peak.toFixed(2))} ${UNITS[rule]}`;
}

function slackText(alert: Alert): string {
  const heading = alert.state === 'resolved' ? 'RESOLVED' : alert.severity.toUpperCase();
  const facts = [alert.time, `peak ${peakText(alert)}`, alert.satellites.join(' ')].filter(Boolean);
  // With these three escaped, no text can make a mention or a disguised link.
  return `${heading} (${alert.rule}) ${summary(alert)}\n${facts.join(' · ')}`
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}

/** Labels are an alert's identity there, so a change of severity ends one alert and starts another. */
function alertmanagerAlerts(alert: Alert, shown: Alert | undefined, nowMs: UnixMs): object[] {
  const current = alertmanagerAlert(alert, nowMs);
  if (!shown || (shown.severity === alert.severity && shown.simulated === alert.simulated)) return [current];
  const ended = { ...shown, state: 'resolved', time: isoTime(nowMs) } as const;
  return [alertmanagerAlert(ended, nowMs), current];
}

function alertmanagerAlert(alert: Alert, nowMs: UnixMs): object {
  const { rule, station, severity } = alert;
  // A replay's times may lie ahead of the wall clock, and an alert that ends before it starts is refused.
  const startMs = Math.min(Date.parse(alert.started), nowMs);
  const endMs = Math.max(startMs, Math.min(Date.parse(alert.time), nowMs));
  return {
    labels: {
      alertname: `ionowatch_${rule}`,
      station,
      severity,
      ...(alert.simulated && { simulated: 'true' }),
    },
    annotations: {
      summary: summary(alert),
      id: alert.id,
      peak: peakText(alert),
      satellites: alert.satellites.join(' '),
    },
    startsAt: isoTime(startMs),
    endsAt: isoTime(alert.state === 'resolved' ? endMs : nowMs + ALERTMANAGER_LEASE_MS),
  };
}

/** Notices as people read them, in Slack and in mail. */
import type { Notice } from './channel.js';

export const TEST_TEXT = 'This is a test from ionowatch. Nothing is wrong.';

/** Null where the value is how long the condition has lasted. */
const UNITS: Record<Notice['rule'], string | null> = {
  threshold: 'TECU',
  spike: 'TECU',
  irregularity: 'TECU/min',
  anomaly: 'TECU',
  wave: 'TECU',
  stale: null,
  blind: null,
  monitor: null,
};

/** A caster's words can reach a message. On one line they cannot pass for a header, or for another alert. */
function oneLine(text: string): string {
  return text.replaceAll(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, ' ');
}

const simulatedMark = ({ simulated }: Notice): string => (simulated ? '[simulated] ' : '');

function heading({ state, severity, rule }: Notice): string {
  return `${state === 'resolved' ? 'RESOLVED' : severity.toUpperCase()} (${rule})`;
}

export function summary(notice: Notice): string {
  return oneLine(`${simulatedMark(notice)}${notice.station}: ${notice.message}`);
}

export function peakText({ peak, rule }: Notice): string {
  return `${Number(peak.toFixed(2))} ${UNITS[rule] ?? 's'}`;
}

function facts(notice: Notice): string {
  const { time, rule, state, satellites } = notice;
  const size = UNITS[rule]
    ? `peak ${peakText(notice)}`
    : state === 'resolved' && `lasted ${peakText(notice)}`;
  return [time, size, satellites.join(' ')].filter(Boolean).join(' · ');
}

function stationList(notices: Notice[], limit: number): string {
  const named = notices.slice(0, limit).map(({ station }) => station);
  return named.join(', ') + (notices.length > limit ? ` and ${notices.length - limit} more` : '');
}

/** One line for notices that share their rule, state and severity. */
export function title(notices: Notice[]): string {
  const [first] = notices;
  if (notices.length === 1) return `${heading(first)} ${summary(first)}`;
  return `${heading(first)} ${simulatedMark(first)}${notices.length} stations: ${stationList(notices, 5)}`;
}

/** The title and the details. Beyond `described` stations, up to ten times as many are only named. */
export function fullText(notices: Notice[], described = Infinity): string {
  if (notices.length === 1) return `${title(notices)}\n${facts(notices[0])}`;
  const paragraphs = notices.slice(0, described).map((notice) => `${summary(notice)}\n${facts(notice)}`);
  const rest = notices.slice(described);
  if (rest.length > 0) paragraphs.push(`Also ${stationList(rest, 10 * described)}`);
  return [title(notices), ...paragraphs].join('\n\n');
}

import type { Alert, Controls, RuleName, Severity } from '../../../shared/alerts.js';
import type { UnixMs } from '../../../shared/units.js';
import { formatDuration, formatNumber } from '../../text/format.js';

/** When a rule's silence ends; null if it is not silenced. */
export function silencedUntil({ silenced }: Controls, rule: RuleName, nowMs: UnixMs): UnixMs | null {
  const untilMs = Date.parse(silenced[rule] ?? '');
  return untilMs > nowMs ? untilMs : null;
}

/** Whether a firing alert is neither acknowledged nor silenced. */
export const needsAttention = (alert: Alert, controls: Controls, nowMs: UnixMs): boolean =>
  !controls.acknowledged.includes(alert.id) && silencedUntil(controls, alert.rule, nowMs) === null;

export const worstSeverity = (alerts: Alert[]): Severity =>
  alerts.some(({ severity }) => severity === 'critical') ? 'critical' : 'warning';

export const SEVERITY_NAMES: Record<Severity, string> = { warning: 'Warning', critical: 'Critical' };

export function formatPeak({ rule, peak }: Alert): string {
  if (rule === 'stale') return formatDuration(peak * 1000);
  return rule === 'irregularity' ? `${formatNumber(peak, 2)} TECU/min` : `${formatNumber(peak)} TECU`;
}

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

export const SEVERITY_NAMES: Record<Severity, string> = { warning: 'Warning', critical: 'Critical' };

/** Whether a rule's value is how long it has lasted. */
export const isDuration = (rule: RuleName): boolean => rule === 'stale' || rule === 'blind';

export function formatPeak({ rule, peak }: Alert): string {
  if (isDuration(rule)) return formatDuration(peak * 1000);
  return rule === 'irregularity'
    ? `${formatNumber(peak, 2)} TECU/min`
    : `${formatNumber(peak, rule === 'wave' ? 2 : 1)} TECU`;
}

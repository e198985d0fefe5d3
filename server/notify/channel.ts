import type { Alert, RuleName, Severity } from '../../shared/alerts.js';

/** A change of a station's alert, or of the monitor's own trouble, whose `station` is the process. */
export interface Notice extends Omit<Alert, 'rule'> {
  rule: RuleName | 'monitor';
  /** Which of the monitor's troubles it is, such as `store`. */
  trouble?: string;
}

export interface Attempt {
  /** `refused` is final; `failed` is worth another try. */
  result: 'accepted' | 'refused' | 'failed';
  /** Made only of our own words and codes: an address, or a reply that echoes it, may hold a token. */
  detail: string;
  retryAfterMs?: number;
}

/** What the settings of webhooks and e-mail have in common. */
export interface Recipient {
  name: string;
  stations?: string[];
  min_severity?: Severity;
}

/** One way to reach a recipient. Its methods try once and never reject; the queue and the retries are the lanes'. */
export interface Channel {
  recipient: Recipient;
  /** For logs, such as `Webhook ops`. */
  label: string;
  /** The receiver forgets a firing alert that is not sent again now and then. */
  needsReminders: boolean;
  /** `send` may wait for other stations' alerts of the same rule. */
  gathers: boolean;
  /** `shown` is the alert of the same station and rule that the receiver now has as firing, if any. */
  send(notice: Notice, shown: Notice | undefined, signal: AbortSignal): Promise<Attempt>;
  test(): Promise<Attempt>;
}

export function wants({ stations, min_severity }: Recipient, notice: Notice): boolean {
  // The monitor's trouble touches every station.
  if (stations && notice.rule !== 'monitor' && !stations.includes(notice.station)) return false;
  return min_severity !== 'critical' || notice.severity === 'critical';
}

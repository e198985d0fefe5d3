import type { StationOverview } from '../../../shared/protocol.js';
import type { UnixMs } from '../../../shared/units.js';
import { type Condition, conditionOf } from '../../text/status.js';
import { worstSeverity } from '../alerts/standing.js';
import type { View } from '../view.js';

export interface StationRow {
  station: StationOverview;
  condition: Condition;
}

export function rowOf(station: StationOverview, nowMs: UnixMs, isConnected: boolean): StationRow {
  const silenceMs = station.last_received ? nowMs - Date.parse(station.last_received) : null;
  return { station, condition: conditionOf(station.status, silenceMs, isConnected) };
}

/** An old value does not compete with present ones. */
export const presentValue = ({ station, condition }: StationRow, quantity: 'vtec' | 'roti'): number | null =>
  condition.isCurrent ? (station.latest?.[quantity] ?? null) : null;

function urgency({ station: { alerts }, condition }: StationRow): number {
  if (alerts.length > 0) return worstSeverity(alerts) === 'critical' ? 4 : 3;
  return { critical: 2, warning: 1, neutral: 0, good: 0 }[condition.tone];
}

const byName = new Intl.Collator(undefined, { numeric: true });

/** Ties keep the server's order, which is the configuration's. */
export function sortRows(rows: StationRow[], sort: View['sort']): StationRow[] {
  if (sort === 'name') return rows.toSorted((a, b) => byName.compare(a.station.name, b.station.name));
  const rank = (row: StationRow): number =>
    sort === 'attention' ? urgency(row) : (presentValue(row, sort) ?? -Number.MAX_VALUE);
  return rows.toSorted((a, b) => rank(b) - rank(a));
}

import type { Alert, Severity } from '../../shared/alerts.js';
import type { StationOverview } from '../../shared/protocol.js';
import type { UnixMs } from '../../shared/units.js';
import { type Condition, conditionOf } from '../text/status.js';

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

export const worstSeverity = (alerts: Alert[]): Severity =>
  alerts.some(({ severity }) => severity === 'critical') ? 'critical' : 'warning';

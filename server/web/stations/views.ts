import { applyOverrides } from '../../../shared/alerts.js';
import type { StationOverview } from '../../../shared/protocol.js';
import type { Station } from '../../../shared/station.js';
import { rounded, toSampleRow } from '../../output/rows.js';
import type { StationEntry } from './entry.js';

type Current = Pick<Station, 'status' | 'message' | 'latest' | 'trend' | 'controls'>;

function current({ state, offline, newest, trend, controls }: StationEntry): Current {
  return {
    status: offline === null ? state.status : 'offline',
    message: offline ?? state.message,
    latest: newest && toSampleRow(newest, false),
    trend: trend.at(newest),
    controls,
  };
}

export function toStation(entry: StationEntry): Station {
  const rules = applyOverrides(entry.state.configured_rules, entry.controls.rules);
  return { ...entry.state, ...current(entry), rules };
}

export function toOverview(entry: StationEntry): StationOverview {
  const { id, order, name, simulated, recorded, position, alerts, last_received } = entry.state;
  const points: StationOverview['pierce_points'] = [];
  // Dots on a map need few digits, and they are most of the message.
  for (const { ippLat, ippLon, vtec, roti } of entry.newest?.links ?? [])
    if (ippLat !== null && ippLon !== null)
      points.push([
        Math.round(ippLat * 100) / 100,
        Math.round(ippLon * 100) / 100,
        rounded(vtec, 10),
        rounded(roti, 100),
      ]);
  return {
    id,
    order,
    name,
    simulated,
    recorded,
    position,
    alerts,
    last_received,
    ...current(entry),
    pierce_points: points,
  };
}

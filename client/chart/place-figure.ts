import { MAP_HISTORY_STEP_MS, MAP_STEP_MS } from '../../shared/map.js';
import type { PlaceRow } from '../../shared/protocol.js';
import { HOUR_MS, type UnixMs } from '../../shared/units.js';
import { findJoins } from './curve.js';
import type { Figure, Pane, Trace } from './figure-types.js';

const RANGES_MS = [1, 3, 6, 12, 24].map((hours) => hours * HOUR_MS);

/** One quantity at a place, over the shortest range that holds all of its rows. `markedMs` is the map that is shown. */
export function placeFigure(
  rows: PlaceRow[],
  quantity: 'vtec' | 'roti',
  toMs: UnixMs,
  markedMs: UnixMs | null,
): Figure {
  const times = rows.map(({ time }) => Date.parse(time));
  const rangeMs =
    RANGES_MS.find((length) => toMs - (times[0] ?? toMs) <= length) ?? RANGES_MS[RANGES_MS.length - 1];
  const column = (name: Exclude<keyof PlaceRow, 'time'>): number[] => rows.map((row) => row[name] ?? NaN);
  const trace: Trace = {
    times,
    joined: findJoins(times, MAP_HISTORY_STEP_MS),
    values: column(quantity),
    label: 'From the map',
    weight: 'bold',
    ...(quantity === 'vtec' ? { color: 'accent', sigmas: column('vtec_sigma') } : { color: 'roti' }),
  };
  const axis: Pick<Pane, 'name' | 'title' | 'digits' | 'leastSpan'> =
    quantity === 'vtec'
      ? { name: 'station', title: 'VTEC, TECU', digits: 1, leastSpan: 4 }
      : { name: 'roti', title: 'ROTI, TECU/min', digits: 2, leastSpan: 0.2 };
  const pane: Pane = { ...axis, stretch: 1, traces: [trace], levels: [], spans: [], markedMs };
  return { fromMs: toMs - rangeMs, toMs, slotMs: MAP_STEP_MS, panes: [pane] };
}

import { useMemo, useRef } from 'preact/hooks';
import type { UnixMs } from '../../../shared/units.js';
import { type ChartOptions, hasReferences, rangeToMs } from '../../chart/options.js';
import { useStationFeed } from '../../data/hooks.js';
import type { StationFeed } from '../../data/station-feed.js';
import { useDashboard } from '../context.js';
import { AUTO_RANGE, fixedRange } from '../view.js';

/**
 * The station's feed for the view, and the options with the range resolved. Unless a range is chosen, it grows
 * with a station's first hours, which on the usual range would be a sliver at the edge.
 */
export function useChartFeed(station: string): { feed: StationFeed; options: ChartOptions } {
  const { connection, view } = useDashboard();
  const seen = useRef<{ firstMs: UnixMs | null; presentMs: UnixMs }>({ firstMs: null, presentMs: 0 }).current;
  let { range } = view.options;
  if (range === AUTO_RANGE) {
    const spanMs = view.untilMs === null && seen.firstMs !== null ? seen.presentMs - seen.firstMs : Infinity;
    range = ['15m', '1h'].find((short) => spanMs <= rangeToMs(short)) ?? fixedRange(view.options);
  }

  const feed = useStationFeed(connection, {
    station,
    rangeMs: rangeToMs(range),
    untilMs: view.untilMs,
    detail: 'links',
    withReferences: hasReferences(view.options),
  });
  const firstMs = feed.timeline.points.at(0)?.timeMs;
  if (feed.hasHistory && firstMs !== undefined) {
    seen.firstMs = Math.min(seen.firstMs ?? Infinity, firstMs);
    seen.presentMs = feed.presentMs;
  }
  return { feed, options: useMemo(() => ({ ...view.options, range }), [view.options, range]) };
}

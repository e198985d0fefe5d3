import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Station } from '../../shared/station.js';
import type { StationFeed } from '../data/station-feed.js';
import { formatDateTime, formatZone } from '../text/format.js';
import { buildFigure } from './figure.js';
import { Legend } from './legend.js';
import { chartNotes, emptyPaneText } from './notes.js';
import type { ChartOptions } from './options.js';
import { type Cursor, Plot, TIME_AXIS_HEIGHT_EM } from './plot.js';

interface TecChartProps {
  feed: StationFeed;
  station: Station;
  options: ChartOptions;
  /** As resolved from `options.theme`; a change repaints the canvas. */
  theme: string;
  satellite?: string | null;
}

/** The chart of both the dashboard and the embed. It fills the height that its parent gives it. */
export function TecChart({ feed, station, options, theme, satellite = null }: TecChartProps): VNode {
  const element = useRef<HTMLDivElement>(null);
  const plot = useRef<Plot | null>(null);
  const [cursor, setCursor] = useState<Cursor | null>(null);

  const { points, slotMs } = feed.timeline;
  const { rangeMs, untilMs } = feed.settings;
  const toMs = Math.ceil(feed.endMs / slotMs) * slotMs;
  const fromMs = toMs - Math.ceil(rangeMs / slotMs) * slotMs;
  const figure = useMemo(() => {
    const { usualDay, references } = feed;
    const alerts = feed.alerts.entries;
    return buildFigure({
      station,
      points,
      slotMs,
      fromMs,
      toMs,
      alerts,
      usualDay,
      references,
      options,
      satellite,
    });
  }, [feed, feed.changes.revision, toMs, options, satellite]);

  useLayoutEffect(() => {
    const created = (plot.current = new Plot(element.current!, setCursor));
    return () => created.remove();
  }, []);
  useLayoutEffect(() => plot.current?.show(figure, options.time), [figure, options.time, theme]);

  const legendOf = (index: number): VNode => (
    <Legend
      pane={figure.panes[index]}
      timeMs={cursor?.timeMs ?? Math.max(fromMs, figure.panes[0].traces[0].times.at(-1) ?? toMs)}
      slotMs={slotMs}
      pointedValue={cursor?.paneIndex === index ? cursor.value : null}
    />
  );
  const span = `${formatDateTime(fromMs, options.time)} to ${formatDateTime(toMs, options.time)}`;

  return (
    <div class="tec-chart">
      {legendOf(0)}
      <div class="plot">
        <div
          class="plot-canvas"
          ref={element}
          role="img"
          aria-label={`VTEC at ${station.name} from ${span}`}
        />
        <div class="plot-labels" style={{ bottom: `${TIME_AXIS_HEIGHT_EM}em` }}>
          {figure.panes.map(({ name, stretch }, index) => (
            <div key={name} style={{ flexGrow: stretch }}>
              {index > 0 && legendOf(index)}
              <p class="plot-empty">{emptyPaneText(feed, figure, index)}</p>
            </div>
          ))}
        </div>
      </div>
      {chartNotes(feed, station, options, figure).map((note) => (
        <p class="chart-note" key={note}>
          {note}
        </p>
      ))}
      <div class="chart-foot">
        <span>
          {station.simulated && 'Simulated data · '}
          {untilMs === null
            ? `Times in ${formatZone(toMs, options.time)}`
            : `Until ${formatDateTime(untilMs, options.time)}`}
        </span>
        <a href="https://www.tradingview.com/" target="_blank" rel="noreferrer">
          TradingView Lightweight Charts™ © 2025 TradingView, Inc.
        </a>
      </div>
    </div>
  );
}

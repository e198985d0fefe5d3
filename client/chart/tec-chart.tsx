import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Station } from '../../shared/station.js';
import type { StationFeed } from '../data/station-feed.js';
import { formatDateTime, formatZone } from '../text/format.js';
import { buildFigure } from './figure.js';
import { FigureView } from './figure-view.js';
import { chartNotes, emptyPaneText, iriProblem } from './notes.js';
import type { ChartOptions } from './options.js';

interface TecChartProps {
  feed: StationFeed;
  station: Station;
  options: ChartOptions;
  /** As resolved from `options.theme`; a change repaints the canvas. */
  theme: string;
  satellite?: string | null;
  /** Stands beside the note that IRI is missing. */
  iriRemedy?: VNode;
}

/** The chart of both the dashboard and the embed. It fills the height that its parent gives it. */
export function TecChart({
  feed,
  station,
  options,
  theme,
  satellite = null,
  iriRemedy,
}: TecChartProps): VNode {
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

  const missingIri = iriProblem(feed, options);
  const times =
    untilMs === null
      ? `Times in ${formatZone(toMs, options.time)}`
      : `Until ${formatDateTime(untilMs, options.time)}`;

  return (
    <FigureView
      figure={figure}
      subject={`VTEC at ${station.name}`}
      zone={options.time}
      theme={theme}
      restingMs={Math.max(fromMs, figure.panes[0].traces[0].times.at(-1) ?? toMs)}
      emptyText={(index) => emptyPaneText(feed, figure, index)}
      foot={`${station.simulated ? 'Simulated data · ' : ''}${times}`}
    >
      {chartNotes(feed, station, options, figure).map((note) => (
        <p class="chart-note" key={note}>
          {note}
        </p>
      ))}
      {missingIri && (
        <div class="chart-note with-remedy">
          {missingIri}
          {iriRemedy}
        </div>
      )}
    </FigureView>
  );
}

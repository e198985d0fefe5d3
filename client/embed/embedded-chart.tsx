import type { VNode } from 'preact';
import { type ChartOptions, hasReferences, isLinkPane, rangeToMs } from '../chart/options.js';
import { Chip, CurrentVtec, OriginChip, readingOf } from '../chart/reading.js';
import { TecChart } from '../chart/tec-chart.js';
import { useTheme } from '../chart/use-theme.js';
import { useConnection, useNow, useStationFeed } from '../data/hooks.js';
import { RULE_TITLES } from '../text/names.js';
import { connectionProblem, Frame } from './frame.js';

interface EmbedProps {
  server: string;
  station: string | null;
  token: string | null;
  options: ChartOptions;
  /** Attributes that could not be read. */
  problems: string[];
}

export function EmbeddedChart(props: EmbedProps): VNode {
  const theme = useTheme(props.options.theme);
  return (
    <Frame theme={theme} problems={props.problems}>
      {props.station ? (
        <LiveChart {...props} station={props.station} theme={theme} />
      ) : (
        <p class="placeholder">Name a station to show, as in station="HYDE".</p>
      )}
    </Frame>
  );
}

function LiveChart({
  server,
  station: id,
  token,
  options,
  theme,
}: EmbedProps & { station: string; theme: string }): VNode {
  const connection = useConnection(server, token);
  const feed = useStationFeed(connection, {
    station: id,
    rangeMs: rangeToMs(options.range),
    untilMs: null,
    detail: options.panes.some(isLinkPane) ? 'links' : 'station',
    withReferences: hasReferences(options),
  });
  useNow(connection);
  const { station } = feed;
  const problem = connectionProblem(connection) ?? feed.refusal;
  if (!station) {
    return (
      <p class="placeholder" role="status">
        {problem ?? 'Connecting…'}
      </p>
    );
  }

  const reading = readingOf(connection, feed, station, options);
  const { tone, label, needsExplaining } = reading.condition;
  const notice = problem ?? (needsExplaining ? station.message : null);
  return (
    <>
      <div class="embed-head">
        <div>
          <strong>{station.name}</strong>
          <OriginChip station={station} />
          <Chip tone={tone}>{label}</Chip>
          {station.alerts.map(({ id, rule, severity }) => (
            <Chip key={id} tone={severity} solid>
              {RULE_TITLES[rule]}
            </Chip>
          ))}
        </div>
        <CurrentVtec reading={reading} />
      </div>
      {notice && (
        <p class="embed-notice" role="status" data-tone={tone}>
          {notice}
        </p>
      )}
      <TecChart feed={feed} station={station} options={options} theme={theme} />
    </>
  );
}

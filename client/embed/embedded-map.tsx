import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Place } from '../../shared/protocol.js';
import { useTheme } from '../chart/use-theme.js';
import { useChanges } from '../data/changes.js';
import { useConnection, useNow, useStarted } from '../data/hooks.js';
import { MapFeed } from '../data/map-feed.js';
import { NetworkFeed } from '../data/network-feed.js';
import { rowOf } from '../data/station-row.js';
import { MapValues } from '../map/map-tip.js';
import { MapView } from '../map/map-view.js';
import type { MapOptions } from '../map/options.js';
import { formatPlace } from '../text/format.js';
import { connectionProblem, Frame } from './frame.js';

interface EmbeddedMapProps {
  server: string;
  token: string | null;
  options: MapOptions;
  problems: string[];
}

export function EmbeddedMap({ server, token, options, problems }: EmbeddedMapProps): VNode {
  const theme = useTheme(options.theme);
  const connection = useConnection(server, token);
  const network = useStarted(() => new NetworkFeed(connection, { withAlertLog: false }), connection);
  const maps = useStarted(() => new MapFeed(connection), connection);
  useChanges(network.changes);
  useChanges(maps.changes);
  const nowMs = useNow(connection);
  // A click marks another place, until the page changes the attribute.
  const given = JSON.stringify(options.place);
  const [picked, setPicked] = useState<{ given: string; place: Place } | null>(null);
  const place = picked?.given === given ? picked.place : options.place;
  const problem = connectionProblem(connection);

  return (
    <Frame theme={theme} problems={problems}>
      {network.isLoaded ? (
        <>
          <div class="embed-head">
            <strong>{options.color === 'vtec' ? 'Vertical TEC' : 'ROTI'}</strong>
            {place && (
              <span class="embed-place">
                {formatPlace(place)}: <MapValues map={maps.shown} place={place} />
              </span>
            )}
          </div>
          {problem && (
            <p class="embed-notice" role="status" data-tone="critical">
              {problem}
            </p>
          )}
          <MapView
            feed={maps}
            rows={network.list().map((station) => rowOf(station, nowMs, connection.isLive))}
            quantity={options.color}
            zone={options.time}
            theme={theme}
            nowMs={nowMs}
            place={place}
            area={options.area}
            onPlace={(chosen) => setPicked({ given, place: chosen })}
          />
        </>
      ) : (
        <p class="placeholder" role="status">
          {problem ?? 'Connecting…'}
        </p>
      )}
    </Frame>
  );
}

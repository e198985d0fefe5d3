import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import { isoTime } from '../../../shared/units.js';
import type { MapFeed } from '../../data/map-feed.js';
import type { StationRow } from '../../data/station-row.js';
import { useChanges } from '../../data/changes.js';
import { MapView } from '../../map/map-view.js';
import { Icon } from '../../ui/icon.js';
import { useDashboard } from '../context.js';
import { EmbedDialog } from '../embed-dialog.js';
import { saveFile } from '../save-file.js';
import { Problem, useAction } from '../ui/action.js';
import { ColorChoice } from '../ui/color-choice.js';
import { IconButton } from '../ui/controls.js';
import { Card } from '../ui/layout.js';
import { pageChange } from '../view.js';

/** Browsers limit how often the address may change, so it waits for the slider to rest. */
const ADDRESS_DELAY_MS = 300;

export function NetworkMap({ feed, rows }: { feed: MapFeed; rows: StationRow[] }): VNode {
  const { connection, view, theme, nowMs, navigate } = useDashboard();
  const [isEmbedding, setIsEmbedding] = useState(false);
  const saving = useAction();
  useChanges(feed.changes);
  useLayoutEffect(() => {
    if (view.untilMs !== feed.chosenMs) feed.choose(view.untilMs);
  }, [feed, view.untilMs]);
  useEffect(() => {
    if (feed.isPlaying || feed.chosenMs === view.untilMs) return undefined;
    const timer = setTimeout(() => feed.isPlaying || navigate({ untilMs: feed.chosenMs }), ADDRESS_DELAY_MS);
    return () => clearTimeout(timer);
  }, [feed.chosenMs, feed.isPlaying, view]);

  const { live } = feed;
  const tools = (
    <div class="row">
      {live && (
        <button
          type="button"
          class="quiet"
          title="The maps of the last 24 hours"
          aria-busy={saving.isBusy}
          onClick={saving.handler(async () =>
            saveFile(
              await connection.api.request('GET', 'map.ionex', {
                to: isoTime(live.timeMs),
                simulated: live.simulated,
              }),
            ),
          )}
        >
          <Icon name="download" />
          IONEX
        </button>
      )}
      <IconButton icon="code" label="Embed the map" onClick={() => setIsEmbedding(true)} />
      <ColorChoice />
    </div>
  );
  return (
    <Card title="Map" class="map-card" aside={tools}>
      <Problem action={saving} />
      {isEmbedding && <EmbedDialog onClose={() => setIsEmbedding(false)} />}
      <MapView
        feed={feed}
        rows={rows}
        quantity={view.color}
        zone={view.options.time}
        theme={theme}
        nowMs={nowMs}
        place={view.place}
        onPlace={(place) => navigate({ place })}
        onStation={(id) => navigate(pageChange(null, id))}
      />
    </Card>
  );
}

import type { VNode } from 'preact';
import type { MapFeed } from '../data/map-feed.js';
import { formatDateTime, type TimeZone } from '../text/format.js';
import { MapButton } from './map-button.js';

/** Chooses or plays the maps of the last day. The slider's last place is the live map. */
export function TimeBar({ feed, zone }: { feed: MapFeed; zone: TimeZone }): VNode {
  const { pastTimes: times, chosenMs, isPlaying, live } = feed;
  const place =
    chosenMs === null
      ? times.length
      : Math.max(
          0,
          times.findLastIndex((timeMs) => timeMs <= chosenMs),
        );
  const timeMs = chosenMs ?? live?.timeMs;
  const isEmpty = times.length === 0;
  return (
    <div class="map-time">
      <MapButton
        icon={isPlaying ? 'pause' : 'play'}
        label={isPlaying ? 'Pause' : 'Play the last day'}
        disabled={isEmpty}
        onClick={() => (isPlaying ? feed.choose(feed.chosenMs) : feed.play())}
      />
      <input
        type="range"
        aria-label="Time of the map"
        aria-valuetext={timeMs === undefined ? 'No map' : formatDateTime(timeMs, zone)}
        min={0}
        max={Math.max(1, times.length)}
        value={isEmpty ? 1 : place}
        disabled={isEmpty}
        onInput={({ currentTarget }) => feed.choose(times[currentTarget.valueAsNumber] ?? null)}
      />
      <button
        type="button"
        class="map-button"
        aria-pressed={chosenMs === null}
        onClick={() => feed.choose(null)}
      >
        Latest
      </button>
    </div>
  );
}

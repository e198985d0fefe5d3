import type { Position } from '../../shared/units.js';
import type { StationSpec } from '../config/stations.js';
import { Recorder } from '../sources/streams/recorder.js';
import type { Feed, FeedListener } from './feed.js';
import type { IngestContext } from './ingest-context.js';
import { ReplayFeed } from './replay-feed.js';
import { StreamFeed } from './stream-feed.js';

export function openFeed(
  { id, source, date }: StationSpec,
  { sky, navigationDate, recordDir }: IngestContext,
  listener: FeedListener,
  position: () => Position | null,
): Feed {
  if (source.kind === 'replay') {
    const glonassChannel = sky.orbits.glonassChannel.bind(sky.orbits);
    return new ReplayFeed(source, { near: date, fallbackNear: navigationDate, glonassChannel }, listener);
  }
  const recorder =
    recordDir === undefined ? undefined : new Recorder(recordDir, id, (problem) => listener.warn(problem));
  return new StreamFeed(source, { date, position, recorder }, listener);
}

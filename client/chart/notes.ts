import { shellName } from '../../shared/mapping.js';
import type { Station } from '../../shared/station.js';
import { MINUTE_MS } from '../../shared/units.js';
import type { StationFeed } from '../data/station-feed.js';
import { hasValues } from './curve.js';
import type { Figure } from './figure-types.js';
import { type ChartOptions, chosenShell, hasReferences, IRI_OVERLAYS, ownShell } from './options.js';
import { isSameShell } from './remap.js';

/** Why something that was asked for is not on the chart, or is not what it may seem. */
export function chartNotes(
  feed: StationFeed,
  station: Station,
  options: ChartOptions,
  figure: Figure,
): string[] {
  const { references } = feed;
  const notes = [
    feed.historyRequest.problem && `History is not loaded yet. ${feed.historyRequest.problem}`,
    feed.referenceRequest.problem && `The models are not loaded yet. ${feed.referenceRequest.problem}`,
  ];
  if (hasReferences(options) && !station.position) notes.push('Models need the position of the station.');
  if (options.panes.includes('dtec') && figure.slotMs > MINUTE_MS)
    notes.push('This range is thinned too much to show waves of a few minutes. Choose 24h or less.');
  const hasMap = figure.panes[0].traces.some(({ color }) => color === 'map');
  if (options.overlays.includes('map') && references && !hasMap) {
    notes.push(
      'No global map covers this range. Give the server an IONEX file with --map, or a stream that carries VTEC messages with --nav.',
    );
  }
  if (!isSameShell(ownShell(station), chosenShell(station, options))) {
    const shown = shellName(chosenShell(station, options));
    notes.push(`Shown with ${shown}. Alerts, the usual day and exports use ${shellName(ownShell(station))}.`);
  }
  return notes.filter((note) => note !== null);
}

export const iriProblem = ({ references }: StationFeed, { overlays }: ChartOptions): string | null =>
  overlays.some((overlay) => IRI_OVERLAYS.includes(overlay)) ? (references?.iri_problem ?? null) : null;

/** What stands in a pane that has nothing to draw. */
export function emptyPaneText(feed: StationFeed, figure: Figure, paneIndex: number): string | null {
  const { name, traces } = figure.panes[paneIndex];
  const isInRange = (feed.timeline.points.at(-1)?.timeMs ?? -Infinity) >= figure.fromMs;
  if (!feed.hasHistory) return paneIndex === 0 ? 'Loading…' : null;
  if (!isInRange) return paneIndex === 0 ? (feed.latest ? 'No data in this range' : 'No data yet') : null;
  if (name === 'station' ? hasValues(traces[0]) : traces.some(hasValues)) return null;
  if (name === 'difference') return 'Overlay IRI, the map or the usual day to see the difference';
  if (name === 'dtec') return 'Waves need some minutes of unbroken phase';
  if (name === 'roti') return 'ROTI needs a few minutes of phase';
  return name === 'station' ? 'No VTEC in this range' : 'No satellite values in this range';
}

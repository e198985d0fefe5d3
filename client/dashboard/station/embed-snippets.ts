import { type ChartOptions, EMBED_DEFAULTS, writeOptions } from '../../chart/options.js';
import { queryText } from '../view.js';

const escapeAttribute = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('"', '&quot;').replaceAll('<', '&lt;');

const HEIGHT_PIXELS = { chart: 360, pane: 110 };

/** Markup that shows a station as it is shown now. A token is only ever a placeholder. */
export function embedSnippets(
  server: URL,
  station: string,
  options: ChartOptions,
  needsToken: boolean,
): { element: string; frame: string } {
  const settings: [string, string][] = [
    ['station', station],
    ['range', options.range],
    ...writeOptions(options, { ...EMBED_DEFAULTS, range: options.range }),
  ];
  if (needsToken) settings.push(['token', 'READ_TOKEN']);
  const height = HEIGHT_PIXELS.chart + HEIGHT_PIXELS.pane * options.panes.length;
  const attributes = settings.map(([name, value]) => `${name}="${escapeAttribute(value)}"`);
  if (options.panes.length > 0) attributes.push(`style="height: ${height}px"`);
  const address = (path: string): string => escapeAttribute(new URL(path, server).href);
  return {
    element: `<script src="${address('embed.js')}"></script>\n<iono-chart ${attributes.join(' ')}></iono-chart>`,
    frame: `<iframe src="${address(`embed?${queryText(settings)}`)}" title="VTEC at ${escapeAttribute(station)}" width="100%" height="${height}" style="border: 0"></iframe>`,
  };
}

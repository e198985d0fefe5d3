import { type ChartOptions, EMBED_DEFAULTS, readOptions, writeOptions } from '../chart/options.js';
import { type Place, PLACE_FORM, readPlace } from '../../shared/protocol.js';
import { isoTime, type UnixMs } from '../../shared/units.js';

const SORTS = ['attention', 'name', 'vtec', 'roti'] as const;

/** All that decides what the dashboard shows. It lives in the address, so a link or a reload shows the same. */
export interface View {
  /** Null is the start page: the only station if there is just one, or else the overview. */
  page: 'stations' | 'alerts' | null;
  station: string | null;
  /** The end of the chart, or the time of the map; null is live. */
  untilMs: UnixMs | null;
  satellite: string | null;
  /** The place on the map whose VTEC is charted. */
  place: Place | null;
  /** What colours the map and the sky plot. */
  color: 'vtec' | 'roti';
  search: string;
  sort: (typeof SORTS)[number];
  options: ChartOptions;
}

/** No range is chosen: the usual one, or a shorter one that holds all of a new station's data. */
export const AUTO_RANGE = 'auto';

const DEFAULT_OPTIONS: ChartOptions = {
  ...EMBED_DEFAULTS,
  range: AUTO_RANGE,
  theme: 'dark',
  overlays: ['usual'],
  panes: ['stec', 'roti'],
};

export const fixedRange = ({ range }: ChartOptions): string =>
  range === AUTO_RANGE ? EMBED_DEFAULTS.range : range;

/** A change that leaves the present page, with all that belongs only to it. */
export const pageChange = (page: View['page'], station: string | null = null): Partial<View> => ({
  page,
  station,
  untilMs: null,
  satellite: null,
  place: null,
  search: '',
});

export function readView(search: string, usualTheme: string | null): { view: View; problems: string[] } {
  const query = new URLSearchParams(search);
  const textOf = (name: string): string | null => query.get(name) ?? (name === 'theme' ? usualTheme : null);
  const { options, problems } = readOptions(textOf, DEFAULT_OPTIONS);
  const until = query.get('until');
  const untilMs = until !== null && /^\d{4}-.*(Z|[+-]\d\d:\d\d)$/.test(until) ? Date.parse(until) : NaN;
  if (until !== null && Number.isNaN(untilMs)) {
    problems.push(`Ignored until="${until}": it must be a time such as 2024-05-10T18:00:00Z.`);
  }
  const placeText = query.get('place');
  const place = placeText === null ? null : readPlace(placeText);
  if (placeText !== null && !place) problems.push(`Ignored place="${placeText}": it must be ${PLACE_FORM}.`);
  const page = query.get('page');
  const view: View = {
    page: page === 'stations' || page === 'alerts' ? page : null,
    station: query.get('station') || null,
    untilMs: Number.isNaN(untilMs) ? null : untilMs,
    satellite: query.get('satellite') || null,
    place,
    color: query.get('color') === 'roti' ? 'roti' : 'vtec',
    search: query.get('search') ?? '',
    sort: SORTS.find((sort) => sort === query.get('sort')) ?? 'attention',
    options,
  };
  return { view, problems };
}

/** A relative address, with only what differs from the defaults. */
export function writeView(view: View): string {
  const entries: [string, string | false | null][] = [
    ['page', view.page],
    ['station', view.station],
    ...writeOptions(view.options, DEFAULT_OPTIONS),
    ['until', view.untilMs !== null && isoTime(view.untilMs)],
    ['satellite', view.satellite],
    ['place', view.place && `${view.place.lat},${view.place.lon}`],
    ['color', view.color !== 'vtec' && view.color],
    ['search', view.search],
    ['sort', view.sort !== 'attention' && view.sort],
  ];
  const query = queryText(entries.filter((entry): entry is [string, string] => Boolean(entry[1])));
  return query ? `./?${query}` : './';
}

/** Commas and colons are legal in a query, and easier to read than their escapes. */
export const queryText = (entries: [string, string][]): string =>
  String(new URLSearchParams(entries)).replaceAll('%2C', ',').replaceAll('%3A', ':');

import { type Mapping, MAPPINGS, type Shell, withMapping } from '../../shared/mapping.js';
import type { Station } from '../../shared/station.js';
import { DAY_MS, type Kilometers, MINUTE_MS, UNIT_MS } from '../../shared/units.js';
import { LONGEST_RANGE_MS } from '../data/timeline.js';
import type { TimeZone } from '../text/format.js';
import { listOf, oneOf, type Readers, readSettings } from '../text/settings.js';

export const OVERLAYS = ['usual', 'nequick', 'iri01corr', 'iri2001', 'map', 'mappings'] as const;
export type Overlay = (typeof OVERLAYS)[number];
export const IRI_OVERLAYS: Overlay[] = ['nequick', 'iri01corr', 'iri2001'];
export const PANES = ['difference', 'stec', 'vtec', 'dtec', 'roti'] as const;
export type PaneName = (typeof PANES)[number];
/** Those with a trace for each satellite. */
export const isLinkPane = (name: string): boolean => ['stec', 'vtec', 'dtec'].includes(name);
export const THEMES = ['dark', 'light', 'auto'] as const;
export type Theme = (typeof THEMES)[number];
export const SHELL_HEIGHT_LIMITS_KM = { min: 100, max: 2000 };

/** The same names and values serve the dashboard's address, the iframe's address and the element's attributes. */
export interface ChartOptions {
  range: string;
  theme: Theme;
  time: TimeZone;
  /** Null keeps the station's own. */
  mapping: Mapping | null;
  'shell-height': Kilometers | null;
  overlays: Overlay[];
  panes: PaneName[];
}

export const EMBED_DEFAULTS: ChartOptions = {
  range: '6h',
  theme: 'auto',
  time: 'utc',
  mapping: null,
  'shell-height': null,
  overlays: [],
  panes: [],
};
export const OPTION_NAMES = Object.keys(EMBED_DEFAULTS) as (keyof ChartOptions)[];

/** A leap year, as in the server's `retention`. */
const YEAR_MS = 366 * DAY_MS;

export function rangeToMs(range: string): number {
  const [, count, unit] = /^(\d+)([mhdy])$/.exec(range) ?? [];
  return Number(count) * (unit === 'y' ? YEAR_MS : UNIT_MS[unit]);
}

const { min, max } = SHELL_HEIGHT_LIMITS_KM;
const READERS: Readers<ChartOptions> = {
  range: {
    expected: 'from 15m to 5y, such as 6h',
    read: (text) =>
      rangeToMs(text) >= 15 * MINUTE_MS && rangeToMs(text) <= LONGEST_RANGE_MS ? text : undefined,
  },
  theme: oneOf(THEMES),
  time: oneOf(['utc', 'local']),
  mapping: oneOf(MAPPINGS),
  'shell-height': {
    expected: `from ${min} to ${max} km`,
    read: (text) => (Number(text) >= min && Number(text) <= max ? Number(text) : undefined),
  },
  overlays: {
    expected: `${listOf(OVERLAYS).expected}, or iri for all three topsides`,
    read: (text) => listOf(OVERLAYS).read(text.replace(/\biri\b/g, IRI_OVERLAYS.join())),
  },
  panes: listOf(PANES),
};

export const readOptions = (
  textOf: (name: string) => string | null,
  defaults: ChartOptions,
): { options: ChartOptions; problems: string[] } => readSettings(textOf, READERS, defaults);

/** The options that differ from their defaults, as `readOptions` reads them. */
export function writeOptions(options: ChartOptions, defaults: ChartOptions): [string, string][] {
  return OPTION_NAMES.filter((name) => options[name] !== null)
    .filter((name) => String(options[name]) !== String(defaults[name]))
    .map((name) => [name, String(options[name]) || 'none']);
}

export const hasReferences = ({ overlays }: ChartOptions): boolean =>
  overlays.some((overlay) => overlay === 'map' || IRI_OVERLAYS.includes(overlay));

type StationShell = Pick<Station, 'mapping' | 'shell_height_km'>;

/** The shell with which the server computes the station's VTEC. */
export const ownShell = (station: StationShell): Shell => ({
  mapping: station.mapping,
  heightKm: station.shell_height_km,
});

/** The shell that the viewer chose, with the station's own filling in what they did not. */
export function chosenShell(station: StationShell, options: ChartOptions): Shell {
  const { mapping, heightKm } = withMapping(ownShell(station), options.mapping ?? station.mapping);
  return { mapping, heightKm: options['shell-height'] ?? heightKm };
}

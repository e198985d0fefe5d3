import { type Mapping, MAPPINGS, type Shell, withMapping } from '../../shared/mapping.js';
import type { Station } from '../../shared/station.js';
import { DAY_MS, type Kilometers, MINUTE_MS, UNIT_MS } from '../../shared/units.js';
import type { TimeZone } from '../text/format.js';

export const OVERLAYS = ['usual', 'nequick', 'iri01corr', 'iri2001', 'map', 'mappings'] as const;
export type Overlay = (typeof OVERLAYS)[number];
export const IRI_OVERLAYS: Overlay[] = ['nequick', 'iri01corr', 'iri2001'];
export const PANES = ['difference', 'stec', 'vtec', 'roti'] as const;
export type PaneName = (typeof PANES)[number];
const THEMES = ['dark', 'light', 'auto'] as const;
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

export function rangeToMs(range: string): number {
  const [, count, unit] = /^(\d+)([mhd])$/.exec(range) ?? [];
  return Number(count) * UNIT_MS[unit];
}

/** `read` gives undefined for text that is not what `expected` describes. */
interface Reader<Value> {
  expected: string;
  read(text: string): Value | undefined;
}

const oneOf = <Word extends string>(words: readonly Word[]): Reader<Word> => ({
  expected: `one of ${words.join(', ')}`,
  read: (text) => words.find((word) => word === text),
});

const listOf = <Word extends string>(words: readonly Word[]): Reader<Word[]> => ({
  expected: `none, or a list of ${words.join(', ')}`,
  read(text) {
    const given = text.split(/[\s,]+/).filter((word) => word && word !== 'none');
    const known = words.filter((word) => given.includes(word));
    return known.length === new Set(given).size ? known : undefined;
  },
});

const { min, max } = SHELL_HEIGHT_LIMITS_KM;
const READERS: { [Name in keyof ChartOptions]: Reader<ChartOptions[Name]> } = {
  range: {
    expected: 'from 15m to 30d, such as 6h',
    read: (text) => (rangeToMs(text) >= 15 * MINUTE_MS && rangeToMs(text) <= 30 * DAY_MS ? text : undefined),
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

/** A value that cannot be read keeps its default, and is named in `problems`. */
export function readOptions(
  textOf: (name: string) => string | null,
  defaults: ChartOptions,
): { options: ChartOptions; problems: string[] } {
  const options = { ...defaults };
  const problems: string[] = [];
  for (const name of OPTION_NAMES) {
    const text = textOf(name);
    if (text === null) continue;
    const value = READERS[name].read(text.trim().toLowerCase());
    if (value !== undefined) Object.assign(options, { [name]: value });
    else problems.push(`Ignored ${name}="${text}": it must be ${READERS[name].expected}.`);
  }
  return { options, problems };
}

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

import type { MapArea } from '../../shared/map.js';
import { type Place, PLACE_FORM, readPlace } from '../../shared/protocol.js';
import { type Theme, THEMES } from '../chart/options.js';
import type { TimeZone } from '../text/format.js';
import { oneOf, type Readers, readSettings } from '../text/settings.js';
import { QUANTITIES, type Quantity } from './color-scale.js';

/** The attributes of `<iono-map>`. */
export interface MapOptions {
  color: Quantity;
  theme: Theme;
  time: TimeZone;
  place: Place | null;
  area: MapArea | null;
}

const DEFAULTS: MapOptions = { color: 'vtec', theme: 'auto', time: 'utc', place: null, area: null };
export const MAP_OPTION_NAMES = Object.keys(DEFAULTS);

/** An east that is less than the west lies across the date line. */
function readArea(text: string): MapArea | undefined {
  const parts = text.split(',');
  const [from, to] = [readPlace(parts.slice(0, 2).join()), readPlace(parts.slice(2).join())];
  if (parts.length !== 4 || !from || !to || from.lat >= to.lat) return undefined;
  return { south: from.lat, north: to.lat, west: from.lon, east: to.lon + (to.lon > from.lon ? 0 : 360) };
}

const READERS: Readers<MapOptions> = {
  color: oneOf(QUANTITIES),
  theme: oneOf(THEMES),
  time: oneOf(['utc', 'local']),
  place: { expected: PLACE_FORM, read: (text) => readPlace(text) ?? undefined },
  area: { expected: 'SOUTH,WEST,NORTH,EAST in degrees, such as 0,60,35,100', read: readArea },
};

export const readMapOptions = (
  textOf: (name: string) => string | null,
): { options: MapOptions; problems: string[] } => readSettings(textOf, READERS, DEFAULTS);

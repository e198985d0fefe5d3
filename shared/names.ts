/** How the dashboard and the report name things. */
import type { Position } from './units.js';

/** By the first letter of a satellite's RINEX name. */
export const CONSTELLATION_NAMES: Record<string, string> = {
  G: 'GPS',
  R: 'GLONASS',
  E: 'Galileo',
  C: 'BeiDou',
  J: 'QZSS',
  I: 'NavIC',
};

export function placeName({ lat, lon }: Position): string {
  return `${Math.abs(lat).toFixed(3)}° ${lat < 0 ? 'S' : 'N'}, ${Math.abs(lon).toFixed(3)}° ${lon < 0 ? 'W' : 'E'}`;
}

import type { TecSample } from '../tec/sample.js';
import { type Cell, linkCells, stationCells } from './tables.js';

export { LINK_COLUMNS, STATION_COLUMNS } from './tables.js';

/** Needs no quoting: the only free text in a table is a station's id, whose letters are restricted. */
export function csvLine(cells: Cell[]): string {
  return `${cells.join(',')}\n`;
}

export function stationCsv(station: string, sample: TecSample): string {
  return csvLine(stationCells(station, sample));
}

export function linksCsv(station: string, sample: TecSample): string {
  return linkCells(station, sample).map(csvLine).join('');
}

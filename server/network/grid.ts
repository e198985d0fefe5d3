/** Which of a grid's nodes lie near a place. */
import { gridOver, type MapArea, type MapGrid } from '../../shared/map.js';
import { cos, sin } from '../../shared/math.js';
import { type Degrees, RADIANS_PER_DEGREE } from '../../shared/units.js';
import type { Place } from './shell.js';

/** The map reaches this far from a station. Its rays cross the shell within 11°, above the default mask. */
export const REACH: Degrees = 16;

function areaAround({ lat, lon }: Place, radius: Degrees): MapArea {
  const holdsPole = Math.abs(lat) + radius >= 90;
  const halfWidth = holdsPole ? 180 : Math.asin(sin(radius) / cos(lat)) / RADIANS_PER_DEGREE;
  return { south: lat - radius, north: lat + radius, west: lon - halfWidth, east: lon + halfWidth };
}

/** Holds all that one or more stations can map. */
export function gridAround(stations: Place[], step?: Degrees): MapGrid {
  return gridOver(
    stations.map((station) => areaAround(station, REACH)),
    step,
  );
}

export function nodePlace({ south, west, step, columns }: MapGrid, node: number): Place {
  return { lat: south + step * Math.floor(node / columns), lon: west + step * (node % columns) };
}

/** `depth` falls from 1 at the place to 0 at `radius`, as 1 − (distance / radius)² does. */
export function forNodesNear(
  { south, west, step, rows, columns }: MapGrid,
  place: Place,
  radius: Degrees,
  visit: (node: number, depth: number) => void,
): void {
  const area = areaAround(place, radius);
  const edge = cos(radius);
  const turn = Math.round(360 / step);
  const firstRow = Math.max(0, Math.ceil((area.south - south) / step));
  const lastRow = Math.min(rows - 1, Math.floor((area.north - south) / step));
  const first = Math.ceil((area.west - west) / step);
  const count = Math.min(turn, Math.floor((area.east - west) / step) - first + 1);
  const eastward = Array.from({ length: count }, (_, at) => cos(west + step * (first + at) - place.lon));
  for (let row = firstRow; row <= lastRow; row++) {
    const lat = south + step * row;
    const [polar, level] = [sin(lat) * sin(place.lat), cos(lat) * cos(place.lat)];
    for (let at = 0; at < count; at++) {
      const depth = (polar + level * eastward[at] - edge) / (1 - edge);
      if (depth <= 0) continue;
      // A grid round the Earth has its first meridian twice.
      for (let column = (((first + at) % turn) + turn) % turn; column < columns; column += turn)
        visit(row * columns + column, depth);
    }
  }
}

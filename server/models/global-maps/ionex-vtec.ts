import {
  DAY_MS,
  type Degrees,
  HOUR_MS,
  type Position,
  type Tecu,
  type UnixMs,
} from '../../../shared/units.js';
import type { GridAxis, IonexMaps } from '../../formats/ionex.js';
import { geocentricLatitude } from './geocentric.js';

/** Older files run from 01:00 to 23:00, so one day's last map and the next day's first are this far apart. */
const MAX_GAP_BETWEEN_FILES_MS = 2 * HOUR_MS;

interface FileMap {
  file: IonexMaps;
  map: IonexMaps['maps'][number];
}

/**
 * VTEC above a place by the method that IONEX 1.0 recommends: bilinear in each of the two nearest maps, both
 * turned to follow the Sun, and linear in time between them. Of several files, the first that has a value
 * gives it. Null outside the files' times and grids.
 */
export function ionexVtec(files: IonexMaps[], position: Position, timeMs: UnixMs): Tecu | null {
  const lat = geocentricLatitude(position.lat);
  let lastBefore: FileMap | undefined;
  let firstAfter: FileMap | undefined;
  for (const file of files) {
    const before = file.maps.findLast((map) => map.timeMs <= timeMs);
    const after = file.maps.find((map) => map.timeMs >= timeMs);
    if (before && after) {
      const vtec = between({ file, map: before }, { file, map: after }, lat, position.lon, timeMs);
      if (vtec !== null) return vtec;
    } else if (before && before.timeMs > (lastBefore?.map.timeMs ?? -Infinity)) {
      lastBefore = { file, map: before };
    } else if (after && after.timeMs < (firstAfter?.map.timeMs ?? Infinity)) {
      firstAfter = { file, map: after };
    }
  }
  if (!lastBefore || !firstAfter) return null;
  if (firstAfter.map.timeMs - lastBefore.map.timeMs > MAX_GAP_BETWEEN_FILES_MS) return null;
  return between(lastBefore, firstAfter, lat, position.lon, timeMs);
}

function between(before: FileMap, after: FileMap, lat: Degrees, lon: Degrees, timeMs: UnixMs): Tecu | null {
  const turned = (source: FileMap): Tecu =>
    gridValue(source, lat, lon + (360 * (timeMs - source.map.timeMs)) / DAY_MS);
  const unturned = (source: FileMap): Tecu => gridValue(source, lat, lon);
  const share = (timeMs - before.map.timeMs) / (after.map.timeMs - before.map.timeMs) || 0;
  // Turning can carry the point off the edge of a regional map.
  for (const valueIn of [turned, unturned]) {
    const vtec = (1 - share) * valueIn(before) + share * valueIn(after);
    if (!Number.isNaN(vtec)) return vtec;
  }
  return null;
}

/** NaN outside the grid, and beside a point that has no value. */
function gridValue({ file: { latitudes, longitudes }, map }: FileMap, lat: Degrees, lon: Degrees): Tecu {
  const columnsPerTurn = 360 / Math.abs(longitudes.step);
  const row = gridPosition(latitudes, lat);
  const column = ((gridPosition(longitudes, lon) % columnsPerTurn) + columnsPerTurn) % columnsPerTurn;
  // A global grid may leave out its last meridian, which repeats the first.
  const lastColumn = longitudes.count >= columnsPerTurn ? columnsPerTurn : longitudes.count - 1;
  if (!(row >= 0 && row <= latitudes.count - 1 && column <= lastColumn)) return NaN;
  return linear(row, (y) => linear(column, (x) => map.vtec[y * longitudes.count + (x % longitudes.count)]));
}

function gridPosition(axis: GridAxis, angle: Degrees): number {
  return (angle - axis.first) / axis.step;
}

function linear(position: number, valueAt: (index: number) => Tecu): Tecu {
  const share = position % 1;
  return (1 - share) * valueAt(Math.floor(position)) + share * valueAt(Math.ceil(position));
}

import { stat } from 'node:fs/promises';
import { toStationId } from '../../shared/station.js';
import type { Config, StationEntry } from '../config/schema.js';
import { addressOf } from '../config/stations.js';
import type { StationDescription } from '../gnss/records.js';
import { readRecordFiles } from '../sources/files/file.js';

/** Long enough for a stream to have sent its position. */
const PEEK_EPOCHS = 120;
const SAME_PLACE_METERS = 1;

interface Identity extends StationDescription {
  /** The file's name without the date or number that ends it. */
  series: string;
}

/** Each stream is a station. Files of one marker, or else of one place, or else of one name, are one station. */
export async function stationsFromArguments(sources: string[], config: Config): Promise<StationEntry[]> {
  const stations: { entry: StationEntry; identity?: Identity }[] = [];
  for (const source of sources) {
    const address = addressOf(source, config);
    const identity =
      address.kind === 'file' ? await identify(address.path, address.name, config.date) : undefined;
    const same =
      identity && stations.find((station) => station.identity && isSameStation(station.identity, identity));
    if (same) same.entry.source.push(source);
    else {
      const marker = identity?.marker;
      stations.push({
        identity,
        entry: { source: [source], ...(marker ? { id: toStationId(marker), name: marker } : {}) },
      });
    }
  }
  return stations.map(({ entry }) => entry);
}

/** Also brings up a missing or unreadable file before anything starts. */
async function identify(path: string, name: string, near: Date | undefined): Promise<Identity> {
  const identity: Identity = { series: name.replace(/[-_.][\d_.TZ-]+$/, '') };
  const status = await stat(path).catch(() => null);
  // A pipe can be read only once.
  if (path === '-' || (status && !status.isFile() && !status.isDirectory())) return identity;
  let epochs = 0;
  for await (const records of readRecordFiles([path], { near })) {
    for (const record of records) {
      if (record.kind === 'station') Object.assign(identity, record.station);
      if (record.kind === 'epoch') epochs++;
    }
    if (identity.marker || identity.positionEcef || epochs > PEEK_EPOCHS) break;
  }
  return identity;
}

function isSameStation(a: Identity, b: Identity): boolean {
  if (a.marker && b.marker) return a.marker === b.marker;
  const [here, there] = [a.positionEcef, b.positionEcef];
  if (here && there)
    return here.every((coordinate, axis) => Math.abs(coordinate - there[axis]) < SAME_PLACE_METERS);
  return a.series === b.series;
}

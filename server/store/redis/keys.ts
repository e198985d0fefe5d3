/** Every name that ionowatch uses in Redis. They are part of the storage format. */
import type { Job, MapKind } from '../store.js';

export const FORMAT_KEY = 'ionowatch:format';
export const STATIONS_KEY = 'ionowatch:stations';
export const WORKERS_KEY = 'ionowatch:workers';
export const EPHEMERIDES_KEY = 'ionowatch:ephemerides';
export const NEWEST_EPHEMERIDES_KEY = 'ionowatch:newest-ephemerides';
/** Written and deleted at once, by `ionowatch check`. */
export const PROBE_KEY = 'ionowatch:probe';

/** In the order in which the scripts take them. */
const STATION_PARTS = [
  'station',
  'live',
  'detail',
  'summary',
  'alerts',
  'alert-times',
  'aside',
  'draft',
] as const;

/** The braces put all of a station's keys in one Cluster slot. */
export function stationKey(station: string, part: (typeof STATION_PARTS)[number]): string {
  return `ionowatch:{${station}}:${part}`;
}

export function stationKeys(station: string): string[] {
  return STATION_PARTS.map((part) => stationKey(station, part));
}

/** No station's id has a colon. The maps share a slot with the lease that guards them. */
export const jobKey = (job: Job): string => `ionowatch:{:${job}}:lease`;
export const mapKeys = (kind: MapKind): [maps: string, order: string] => [
  `ionowatch:{:map}:${kind}`,
  `ionowatch:{:map}:${kind}-order`,
];

export type Topic = 'changes' | 'controls' | 'ephemerides' | 'maps' | 'probe';

/** Channels are common to all of a server's databases, so their names keep those apart. */
export function channelName(database: number, topic: Topic): string {
  return `ionowatch:${database}:${topic}`;
}

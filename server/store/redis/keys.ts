/** Every name that ionowatch uses in Redis. They are part of the storage format. */
export const FORMAT_KEY = 'ionowatch:format';
export const STATIONS_KEY = 'ionowatch:stations';
export const WORKERS_KEY = 'ionowatch:workers';
export const EPHEMERIDES_KEY = 'ionowatch:ephemerides';

/** In the order in which the scripts take them. */
const STATION_PARTS = ['station', 'live', 'detail', 'summary', 'alerts', 'alert-times'] as const;

/** The braces put all of a station's keys in one Cluster slot. */
export function stationKey(station: string, part: (typeof STATION_PARTS)[number]): string {
  return `ionowatch:{${station}}:${part}`;
}

export function stationKeys(station: string): string[] {
  return STATION_PARTS.map((part) => stationKey(station, part));
}

export type Topic = 'changes' | 'controls' | 'ephemerides';

/** Channels are common to all of a server's databases, so their names keep those apart. */
export function channelName(database: number, topic: Topic): string {
  return `ionowatch:${database}:${topic}`;
}

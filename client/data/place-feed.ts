import { MAP_HISTORY_STEP_MS, type NetworkMap, readMap } from '../../shared/map.js';
import { type Place, type PlaceHistory, type PlaceRow, placeRow } from '../../shared/protocol.js';
import { DAY_MS } from '../../shared/units.js';
import type { Api } from './api.js';
import { Changes } from './changes.js';
import { LatestRequest } from './latest-request.js';

/** VTEC at one place over the last day: its history from the server, and then a row from each live map. */
export class PlaceFeed {
  readonly changes = new Changes(0);
  readonly request = new LatestRequest(() => this.changes.notify());
  /** Oldest first. */
  rows: PlaceRow[] = [];
  hasHistory = false;
  private last: NetworkMap | null = null;
  private isAsking = false;

  constructor(
    private readonly api: Api,
    private readonly place: Place,
  ) {}

  add(map: NetworkMap): void {
    const { last, place } = this;
    this.last = map;
    const isSameSeries = last?.simulated === map.simulated && last.timeMs <= map.timeMs;
    const row = placeRow(map.timeMs, readMap(map, place.lat, place.lon));
    const isKept = ({ time }: PlaceRow): boolean =>
      time !== row.time && Date.parse(time) >= map.timeMs - DAY_MS;
    this.rows = [...(isSameSeries ? this.rows.filter(isKept) : []), row];
    // After a break, or in a replay so fast that maps are skipped, the server has what is missing.
    if (!isSameSeries || (map.timeMs - last.timeMs > MAP_HISTORY_STEP_MS && !this.isAsking)) this.load(map);
    this.changes.notify();
  }

  private load({ simulated }: NetworkMap): void {
    const query = { position: `${this.place.lat},${this.place.lon}`, range: '24h', simulated };
    this.isAsking = true;
    this.request.start(
      (signal) => this.api.get<PlaceHistory>('vtec', query, signal),
      ({ samples }) => {
        const endMs = Date.parse(samples.at(-1)?.time ?? '') || -Infinity;
        this.rows = [...samples, ...this.rows.filter(({ time }) => Date.parse(time) > endMs)];
        [this.hasHistory, this.isAsking] = [true, false];
      },
    );
  }
}

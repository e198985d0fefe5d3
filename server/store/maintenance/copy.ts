/** A store as a row of pieces, which another store or a backup file takes in. */
import { recordTime } from '../record.js';
import { MAP_KINDS, type MapKind, type Tier } from '../store.js';
import { THINNED_TIERS, type ThinnedTier } from '../thinning.js';
import { type KeptFacts, type Maintenance, recordPages, type StoreContents } from './maintenance.js';

/** A station's own piece comes before its rows. */
export type PieceHead =
  | { kind: 'station'; station: string; facts: KeptFacts }
  | { kind: 'rows'; station: string; tier: Tier }
  | { kind: 'aside'; station: string; tier: ThinnedTier; name: string }
  | { kind: 'ephemerides' }
  | { kind: 'map'; maps: MapKind };

export type Piece = PieceHead & { records: Buffer[] };

/** With `stations`, only those and the ephemerides. */
export async function* piecesOf(contents: StoreContents, stations: string[] = []): AsyncGenerator<Piece> {
  yield { kind: 'ephemerides', records: (await contents.ephemerides()).map((json) => Buffer.from(json)) };
  for (const station of stations.length > 0 ? new Set(stations) : await contents.stationIds())
    yield* stationPieces(contents, station);
  for (const maps of stations.length > 0 ? [] : MAP_KINDS) {
    for (const which of [...(await contents.mapTimes(maps)), 'newest' as const]) {
      const record = await contents.mapRecord(maps, which);
      if (record) yield { kind: 'map', maps, records: [record] };
    }
  }
}

/** A server may go on writing, so the copy ends at the newest `live` row, as if it had been killed there. */
async function* stationPieces(contents: StoreContents, station: string): AsyncGenerator<Piece> {
  const facts = await contents.facts(station);
  const live = await contents.records(station, 'live', 0, Infinity, Infinity);
  yield { kind: 'station', station, facts, records: [] };
  const toMs = live.length > 0 ? recordTime(live[live.length - 1]) : Infinity;
  for (const tier of THINNED_TIERS)
    for await (const records of recordPages(contents, station, tier, 0, toMs))
      yield { kind: 'rows', station, tier, records };
  for (const aside of await contents.asides(station)) yield { kind: 'aside', station, ...aside };
  yield { kind: 'rows', station, tier: 'live', records: live };
}

/** Chooses among pieces as `piecesOf` does. */
export async function* onlyOf(pieces: AsyncIterable<Piece>, stations: string[]): AsyncGenerator<Piece> {
  for await (const piece of pieces) {
    const isWanted = 'station' in piece ? stations.includes(piece.station) : piece.kind === 'ephemerides';
    if (isWanted || stations.length === 0) yield piece;
  }
}

/** What a row of pieces holds. */
export class Tally {
  readonly stations: string[] = [];
  readonly mapKinds = new Set<MapKind>();
  rows = 0;
  alerts = 0;
  ephemerides = 0;
  readonly #maps = new Set<string>();

  get maps(): number {
    return this.#maps.size;
  }

  add(piece: Piece): void {
    if (piece.kind === 'station') {
      this.stations.push(piece.station);
      this.alerts += piece.facts.alerts.length;
    } else if (piece.kind === 'map') {
      this.mapKinds.add(piece.maps);
      for (const record of piece.records) this.#maps.add(`${piece.maps} ${recordTime(record)}`);
    } else this[piece.kind === 'ephemerides' ? 'ephemerides' : 'rows'] += piece.records.length;
  }
}

/** Each station replaces the one of its id. Ephemerides and maps are added to those that are there. */
export async function takeIn(store: Maintenance, pieces: AsyncIterable<Piece>): Promise<void> {
  let current: string | null = null;
  for await (const piece of pieces) {
    const station = 'station' in piece ? piece.station : null;
    if (current !== null && station !== current) await store.finish(current);
    current = station;
    if (piece.kind === 'station') await store.replaceStation(piece.station, piece.facts);
    else if (piece.kind === 'rows') await store.appendRecords(piece.station, piece.tier, piece.records);
    else if (piece.kind === 'aside') await store.addAside(piece.station, piece);
    else if (piece.kind === 'ephemerides') await store.addEphemerides(piece.records.map(String));
    else for (const record of piece.records) await store.addMap(piece.maps, record);
  }
  if (current !== null) await store.finish(current);
}

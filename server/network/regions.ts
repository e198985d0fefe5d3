import { type Degrees, HOUR_MS, type UnixMs } from '../../shared/units.js';
import { MAX_MEMBERS, NEIGHBOUR, Region } from './region.js';
import { type Place, separation } from './shell.js';
import type { Sighting } from './sighting.js';

/** A new region leaves room for stations that come later. */
const MAX_FOUNDERS = 16;
/** A station joins stations of which one is within the first, and none is beyond the second. */
const MAX_GAP: Degrees = 30;
const MAX_SPAN: Degrees = 60;
/** A smaller region borrows neighbours from others, so that its own stations have some to be compared with. */
const MIN_MEMBERS = 6;
const DISMISS_AFTER_MS = HOUR_MS;
const MOVED: Degrees = 2;

const placesOf = (region: Region): Place[] => [...region.members.values()].map(({ latest }) => latest.place);
const gapTo = (places: Place[], place: Place): Degrees =>
  Math.min(...places.map((other) => separation(other, place)));

function fitsWith(places: Place[], place: Place): boolean {
  return gapTo(places, place) <= MAX_GAP && places.every((other) => separation(other, place) <= MAX_SPAN);
}

/** Shares the stations out among regions of a bounded size, so that the cost grows as their number does. */
export class Regions {
  all: Region[] = [];
  /** The region that each station belongs to, as against those that borrow it. */
  readonly homes = new Map<string, Region>();

  /** `sightings` are in the order of their ids, which makes the result depend on the data alone. */
  update(timeMs: UnixMs, sightings: Map<string, Sighting>): void {
    this.dismissAbsent(timeMs, sightings);
    const newcomers = [...sightings.values()].filter(({ id }) => !this.homes.has(id));
    if (newcomers.length === 0) return;
    // From south to north, regions grow side by side and leave few stations over.
    let homeless = newcomers.filter((sighting) => !this.join(sighting));
    homeless.sort((a, b) => a.place.lat - b.place.lat);
    while (homeless.length > 0) {
      this.found(timeMs, homeless);
      homeless = homeless.filter(({ id }) => !this.homes.has(id));
    }
    for (const region of this.all) borrowNeighbours(region, [...sightings.values()]);
  }

  private dismissAbsent(timeMs: UnixMs, sightings: Map<string, Sighting>): void {
    for (const region of this.all) {
      for (const [id, { latest }] of region.members) {
        const hasMoved = separation(latest.place, (sightings.get(id) ?? latest).place) > MOVED;
        if (!hasMoved && timeMs - latest.timeMs <= DISMISS_AFTER_MS) continue;
        region.dismiss(id);
        this.homes.delete(id);
      }
    }
    const inhabited = new Set(this.homes.values());
    this.all = this.all.filter((region) => inhabited.has(region));
  }

  /** Only a region about as near as the nearest will do: any other would sprawl over that one. */
  private join(sighting: Sighting): boolean {
    const byGap = this.all
      .map((region) => ({ region, gap: gapTo(placesOf(region), sighting.place) }))
      .sort((a, b) => a.gap - b.gap);
    const nearest = byGap.find(
      ({ region, gap }) =>
        gap <= 2 * byGap[0].gap &&
        region.members.size < MAX_MEMBERS &&
        fitsWith(placesOf(region), sighting.place),
    )?.region;
    if (!nearest) return false;
    nearest.admit(sighting);
    this.homes.set(sighting.id, nearest);
    return true;
  }

  private found(timeMs: UnixMs, [first, ...others]: Sighting[]): void {
    const founders = [first];
    const places = [first.place];
    const limit = others.length < MAX_MEMBERS ? MAX_MEMBERS : MAX_FOUNDERS;
    for (const sighting of byDistance(others, places)) {
      if (founders.length === limit) break;
      if (!fitsWith(places, sighting.place)) continue;
      founders.push(sighting);
      places.push(sighting.place);
    }
    const region = new Region(timeMs, founders);
    this.all.push(region);
    for (const { id } of founders) this.homes.set(id, region);
  }
}

function byDistance(sightings: Sighting[], places: Place[]): Sighting[] {
  return sightings
    .map((sighting) => ({ sighting, gap: gapTo(places, sighting.place) }))
    .sort((a, b) => a.gap - b.gap)
    .map(({ sighting }) => sighting);
}

function borrowNeighbours(region: Region, sightings: Sighting[]): void {
  if (region.members.size >= MIN_MEMBERS) return;
  const places = placesOf(region);
  const others = sightings.filter(
    ({ id, place }) => !region.members.has(id) && gapTo(places, place) <= NEIGHBOUR,
  );
  for (const sighting of byDistance(others, places).slice(0, MIN_MEMBERS - region.members.size))
    region.admit(sighting);
}

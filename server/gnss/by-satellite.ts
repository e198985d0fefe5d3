import type { SatelliteId } from './signals.js';

/** A map for work on every epoch. A satellite keeps its place from one epoch to the next, which spares the hashing. */
export class BySatellite<Value> extends Map<SatelliteId, Value> {
  private readonly placedIds: SatelliteId[] = [];
  private readonly placedValues: Value[] = [];

  /** As `get`, for the satellite that is at `place` in this epoch. */
  at(place: number, satellite: SatelliteId): Value | undefined {
    const { placedIds, placedValues } = this;
    if (place < placedIds.length && placedIds[place] === satellite) return placedValues[place];
    const value = this.get(satellite);
    if (value === undefined) return undefined;
    // Places before it are filled too, since V8 is slow with arrays that have holes.
    for (let next = Math.min(place, placedIds.length); next <= place; next++) {
      placedIds[next] = satellite;
      placedValues[next] = value;
    }
    return value;
  }

  override set(satellite: SatelliteId, value: Value): this {
    if (this.has(satellite)) this.forgetPlaces();
    return super.set(satellite, value);
  }

  override delete(satellite: SatelliteId): boolean {
    this.forgetPlaces();
    return super.delete(satellite);
  }

  override clear(): void {
    this.forgetPlaces();
    super.clear();
  }

  private forgetPlaces(): void {
    this.placedIds.length = this.placedValues.length = 0;
  }
}

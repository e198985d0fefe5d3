import type { SatelliteId } from './signals.js';

/** A map for work on every epoch. A satellite keeps its place from one epoch to the next, which spares the hashing. */
export class BySatellite<Value> extends Map<SatelliteId, Value> {
  private readonly placed: { satellite: SatelliteId; value: Value }[] = [];

  /** As `get`, for the satellite that is at `place` in this epoch. */
  at(place: number, satellite: SatelliteId): Value | undefined {
    const { placed } = this;
    if (place < placed.length && placed[place].satellite === satellite) return placed[place].value;
    const value = this.get(satellite);
    if (value === undefined) return undefined;
    while (placed.length < place) placed.push({ satellite, value });
    placed[place] = { satellite, value };
    return value;
  }

  override set(satellite: SatelliteId, value: Value): this {
    this.placed.length = 0;
    return super.set(satellite, value);
  }

  override delete(satellite: SatelliteId): boolean {
    this.placed.length = 0;
    return super.delete(satellite);
  }

  override clear(): void {
    this.placed.length = 0;
    super.clear();
  }
}

import { MINUTE_MS, type Tecu, type UnixMs } from '../../../shared/units.js';
import { TIER_STEP_MS } from '../../store/store.js';
import type { TecSample } from '../../tec/sample.js';

const TREND_MS = 15 * MINUTE_MS;
const MAX_GAP_MS = 2 * TIER_STEP_MS.summary;
/** How far back the samples that a trend rests on can lie. */
export const TREND_REACH_MS = TREND_MS + MAX_GAP_MS;

/** The change of VTEC over 15 minutes, from a few remembered values, so that it costs no read of the store. */
export class Trend {
  private points: { timeMs: UnixMs; vtec: Tecu }[] = [];

  add({ timeMs, vtec }: TecSample): void {
    if (timeMs < (this.points.at(-1)?.timeMs ?? 0))
      this.points = this.points.filter((point) => point.timeMs < timeMs);
    if (vtec === null || timeMs - (this.points.at(-1)?.timeMs ?? 0) < TIER_STEP_MS.detail) return;
    this.points.push({ timeMs, vtec });
    while (this.points[0].timeMs < timeMs - TREND_REACH_MS) this.points.shift();
  }

  /** Null unless VTEC is known both at `newest` and around 15 minutes before it. */
  at(newest: TecSample | null): Tecu | null {
    if (!newest || newest.vtec === null) return null;
    const thenMs = newest.timeMs - TREND_MS;
    const index = this.points.findLastIndex((point) => point.timeMs <= thenMs);
    if (index < 0 || index === this.points.length - 1) return null;
    const [before, after] = [this.points[index], this.points[index + 1]];
    if (after.timeMs - before.timeMs > MAX_GAP_MS) return null;
    const then =
      before.vtec + ((after.vtec - before.vtec) * (thenMs - before.timeMs)) / (after.timeMs - before.timeMs);
    return Math.round((newest.vtec - then) * 100) / 100;
  }
}

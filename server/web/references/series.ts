import type { ReferenceRow, References } from '../../../shared/protocol.js';
import { DAY_MS, HOUR_MS, isoTime, MINUTE_MS, type Position, type UnixMs } from '../../../shared/units.js';
import type { IonexMaps } from '../../formats/ionex.js';
import { iriAt, type IriModel } from '../../models/iri/electron-content.js';
import { ionexVtec } from '../../models/global-maps/ionex-vtec.js';
import { rounded } from '../../output/rows.js';

const STEPS_MS = [1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE_MS);
/** Each divides a day, or the daily cycle would show as a slow beat. */
const LONG_STEPS_MS = [1, 2, 3, 4, 6].map((hours) => hours * HOUR_MS);
const STEPS_PER_TECU = 100;
const USUAL_ROWS = 360;
/** The step stays at an hour, which still draws the daily cycle, for as long as this many rows allow. */
const MAX_ROWS = 1500;

export interface TimeGrid {
  firstMs: UnixMs;
  stepMs: number;
  count: number;
}

/** Round times that take in the range, so that clients asking moments apart ask for the same rows. */
export function gridOver(fromMs: UnixMs, toMs: UnixMs): TimeGrid {
  const spanMs = toMs - fromMs;
  const stepMs =
    STEPS_MS.find((step) => spanMs <= step * USUAL_ROWS) ??
    LONG_STEPS_MS.find((step) => spanMs <= step * MAX_ROWS) ??
    Math.ceil(spanMs / MAX_ROWS / DAY_MS) * DAY_MS;
  const first = Math.floor(fromMs / stepMs);
  return { firstMs: first * stepMs, stepMs, count: Math.max(0, Math.ceil(toMs / stepMs) - first + 1) };
}

export function referenceSeries(
  iri: IriModel | string,
  maps: IonexMaps[],
  position: Position,
  grid: TimeGrid,
): References {
  let problem: string | null = null;
  const rows = Array.from({ length: grid.count }, (_, i): ReferenceRow => {
    const timeMs = grid.firstMs + i * grid.stepMs;
    const tec = iriAt(iri, position, timeMs);
    const isKnown = typeof tec !== 'string';
    if (!isKnown) problem ??= tec;
    return {
      time: isoTime(timeMs),
      tec_nequick: isKnown ? rounded(tec.nequick, STEPS_PER_TECU) : null,
      tec_iri01corr: isKnown ? rounded(tec.iri01corr, STEPS_PER_TECU) : null,
      tec_iri2001: isKnown ? rounded(tec.iri2001, STEPS_PER_TECU) : null,
      map_vtec: rounded(ionexVtec(maps, position, timeMs), STEPS_PER_TECU),
    };
  });
  return { rows, iri_problem: problem };
}

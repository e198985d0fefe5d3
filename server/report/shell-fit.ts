/** Fits STEC = F(elevation) · V(pierce point, time) + a constant for each arc, for one candidate shell. */
import { mappingFactor, type Shell } from '../../shared/mapping.js';
import { DAY_MS, HOUR_MS, RADIANS_PER_DEGREE, type Tecu, type UnixMs } from '../../shared/units.js';
import type { Horizon } from '../gnss/geodesy.js';
import type { SatelliteId } from '../gnss/signals.js';
import { type Equation, residualsWithOffsets } from './offset-regression.js';
import type { SlantArc, SlantPoint } from './slant-arcs.js';

/**
 * V is a sum of these shapes over the pierce point's offsets, each scaled by a spline in its local time.
 * There is no free east² term: with north² it would form a bowl, which imitates any mapping function.
 * Curvature from east to west comes from the daily cycle instead, as it does under a moving Sun.
 */
const SHAPES: { knotHours: number; at(east: number, north: number): number }[] = [
  { knotHours: 0.5, at: () => 1 },
  { knotHours: 1, at: (_, north) => north },
  { knotHours: 2, at: (east) => east },
  { knotHours: 2, at: (_, north) => north * north },
  { knotHours: 2, at: (east, north) => east * north },
  { knotHours: 2, at: (_, north) => north * north * north },
];
/** Near a pole, a pierce point can lie at any longitude. */
const MAX_LOCAL_SHIFT_MS = 3 * HOUR_MS;
const OFFSET_UNIT_DEGREES = 10;

export interface Residual {
  satellite: SatelliteId;
  timeMs: UnixMs;
  /** Slant, times sin(elevation): a weight that is the same for every candidate. */
  misfit: Tecu;
}

/** `arcs` span at most a day. */
export function shellResiduals(arcs: SlantArc[], horizon: Horizon, shell: Shell): Residual[] {
  const originMs = Math.min(...arcs.map(({ points }) => points[0].timeMs)) - MAX_LOCAL_SHIFT_MS;
  const knotCounts = SHAPES.map(
    ({ knotHours }) => Math.ceil((DAY_MS + 2 * MAX_LOCAL_SHIFT_MS) / HOUR_MS / knotHours) + 3,
  );

  function equation({ timeMs, elevation, azimuth, stec }: SlantPoint): Equation {
    const pierce = horizon.piercePoint(elevation, azimuth, shell.heightKm);
    const lonOffset = ((pierce.lon - horizon.position.lon + 540) % 360) - 180;
    const east = (lonOffset * Math.cos(pierce.lat * RADIANS_PER_DEGREE)) / OFFSET_UNIT_DEGREES;
    const north = (pierce.lat - horizon.position.lat) / OFFSET_UNIT_DEGREES;
    const shiftMs = Math.max(-MAX_LOCAL_SHIFT_MS, Math.min(MAX_LOCAL_SHIFT_MS, (lonOffset / 360) * DAY_MS));
    const factor = mappingFactor(shell.mapping, elevation, shell.heightKm);
    const columns: number[] = [];
    const terms: number[] = [];
    let firstColumn = 0;
    SHAPES.forEach((shape, i) => {
      const knots = (timeMs + shiftMs - originMs) / HOUR_MS / shape.knotHours;
      const column = firstColumn + Math.floor(knots);
      const share = knots % 1;
      const scale = factor * shape.at(east, north);
      // The three quadratic B-splines that are not zero here.
      columns.push(column, column + 1, column + 2);
      terms.push(
        (scale * (1 - share) ** 2) / 2,
        scale * (0.5 + share * (1 - share)),
        (scale * share ** 2) / 2,
      );
      firstColumn += knotCounts[i];
    });
    return { columns, terms, value: stec, weight: Math.sin(elevation * RADIANS_PER_DEGREE) ** 2 };
  }

  const groups = arcs.map(({ points }) => points.map(equation));
  const size = knotCounts.reduce((sum, count) => sum + count);
  return residualsWithOffsets(groups, size).flatMap((residuals, arc) =>
    residuals.map((residual, i) => ({
      satellite: arcs[arc].satellite,
      timeMs: arcs[arc].points[i].timeMs,
      misfit: residual * Math.sqrt(groups[arc][i].weight),
    })),
  );
}

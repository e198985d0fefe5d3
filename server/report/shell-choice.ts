/** Which mapping function and shell height make a station's links agree best, and which others do as well. */
import { MAPPINGS, type Shell } from '../../shared/mapping.js';
import { HOUR_MS, type Kilometers, type Position, type Tecu } from '../../shared/units.js';
import { Horizon } from '../gnss/geodesy.js';
import type { TecSample } from '../tec/sample.js';
import { type Residual, shellResiduals } from './shell-fit.js';
import { slantArcs, type SlantArcs } from './slant-arcs.js';

export const CANDIDATE_HEIGHTS_KM: Kilometers[] = [200, 250, 300, 350, 400, 450, 500, 550, 600, 700, 800];
/** With less, there are too few independent pieces to tell a real difference from chance. */
export const MIN_HOURS = 8;
const MIN_SATELLITES = 8;
/** The model's errors last about this long, so only blocks of this length count as independent. */
const BLOCK_MS = 2 * HOUR_MS;
/** A smaller excess is of no practical account, however steady it is. */
const LEAST_EXCESS = 0.01;

export interface Candidate extends Shell {
  rms: Tecu;
  /** Its `rms` is within `ShellChoice.tieRms`. */
  tiesWithBest: boolean;
}

export interface ShellChoice {
  observable: SlantArcs['observable'];
  arcs: number;
  points: number;
  /** Every function at every one of `CANDIDATE_HEIGHTS_KM`. */
  grid: Candidate[];
  best: Candidate;
  /** The largest RMS of any candidate that is not shown to be worse than the best at 95% confidence. */
  tieRms: Tecu;
  inUse: Candidate;
}

/** Null if the samples are too few. */
export function chooseShell(samples: TecSample[], position: Position, inUse: Shell): ShellChoice | null {
  const { observable, days } = slantArcs(samples);
  const arcs = days.flat();
  const points = arcs.flatMap((arc) => arc.points);
  const hours = new Set(points.map(({ timeMs }) => Math.floor(timeMs / HOUR_MS))).size;
  if (hours < MIN_HOURS || new Set(arcs.map((arc) => arc.satellite)).size < MIN_SATELLITES) return null;

  const horizon = new Horizon(position);
  const shells = [
    inUse,
    ...MAPPINGS.flatMap((mapping) => CANDIDATE_HEIGHTS_KM.map((heightKm) => ({ mapping, heightKm }))),
  ];
  const fits = shells.map((shell) => days.flatMap((day) => shellResiduals(day, horizon, shell)));
  const rms = fits.map((fit) =>
    Math.sqrt(fit.reduce((sum, { misfit }) => sum + misfit ** 2, 0) / fit.length),
  );
  const best = rms.indexOf(Math.min(...rms));
  const tieRms = Math.max(
    rms[best] * (1 + LEAST_EXCESS),
    ...rms.filter((_, i) => !isWorse(fits[i], fits[best])),
  );
  const candidates = shells.map((shell, i) => ({ ...shell, rms: rms[i], tiesWithBest: rms[i] <= tieRms }));
  return {
    observable,
    arcs: arcs.length,
    points: points.length,
    grid: candidates.slice(1),
    best: candidates[best],
    tieRms,
    inUse: candidates[0],
  };
}

/** A difference counts only if it holds both from satellite to satellite and from hour to hour. */
function isWorse(fit: Residual[], best: Residual[]): boolean {
  const groupings = [
    ({ satellite }: Residual) => satellite,
    ({ timeMs }: Residual) => Math.floor(timeMs / BLOCK_MS),
  ];
  return groupings.every((blockOf) => {
    const excess = new Map<string | number, number>();
    fit.forEach((residual, i) => {
      const block = blockOf(residual);
      excess.set(block, (excess.get(block) ?? 0) + residual.misfit ** 2 - best[i].misfit ** 2);
    });
    return isMeanPositive([...excess.values()]);
  });
}

/** Student's t-test at 95%, two-sided. */
function isMeanPositive(values: number[]): boolean {
  const freedom = values.length - 1;
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / freedom;
  // The series for the t quantile, within 4% from three degrees of freedom on.
  const criticalT = 1.96 + 2.372 / freedom + 2.823 / freedom ** 2;
  return mean > criticalT * Math.sqrt(variance / values.length);
}

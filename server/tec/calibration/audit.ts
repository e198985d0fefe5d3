import type { Tecu } from '../../../shared/units.js';
import type { GpsSeconds } from '../../gnss/time.js';
import type { ReceiverBiases, StationFilter } from './station-filter.js';

/** An audit lasts this long, and goes on up to the second figure while it is too unsure to tell. */
const SECONDS = { min: 7200, max: 43_200 } as const;
const VERDICT_SECONDS = 30;
/** Of fewer, the receiver's bias cannot be told from the satellites'. */
const MIN_LINKS = 3;
const ODDS_SIGMAS = 3;
const ODDS_MARGIN: Tecu = 2;
/** Groups that are off by the same, to within this, may only show the audit's own error of level. */
const ALIKE: Tecu = 5;
/** A bias shows in VTEC divided by about this. */
const USUAL_SLANT = 1.4;
/** By then the calibration has taken up whatever the codes did in the gap. */
const STEP_SECONDS = 300;
/** Half of the jump must show. In a longer gap than this, the ionosphere may hide more, at this rate. */
const SHORT_GAP_SECONDS = 1200;
const DRIFT_TECU_PER_HOUR = 10;

/** The data's gap that an audit follows. */
export interface Gap {
  seconds: number;
  vtecBefore: Tecu;
}

/** A fresh filter beside the calibration. It checks biases that are older than a gap, or else published ones. */
export class Audit {
  /** Of VTEC across the gap; NaN until it is known. */
  private step: Tecu = NaN;
  private due: GpsSeconds = -Infinity;

  /** `biases` are as they were at the start, before they could take up part of an error. */
  constructor(
    readonly filter: StationFilter,
    private readonly biases: ReceiverBiases,
    readonly gap: Gap | null,
  ) {}

  isOver(time: GpsSeconds, isSure: boolean): boolean {
    return time - this.filter.since > (isSure ? SECONDS.min : SECONDS.max);
  }

  /** A published bias makes σ small at once, so it counts only when the data alone come to within `limit` of it. */
  bearsOut(vtec: Tecu, limit: Tecu): boolean {
    const { sigma, model } = this.filter;
    return this.gap !== null || (sigma <= limit && Math.abs(model.vtec - vtec) <= limit);
  }

  /** A group whose bias is not what it was taken for. `vtec` is the calibration's. */
  refutedGroup(time: GpsSeconds, vtec: Tecu): string | null {
    const { filter, gap } = this;
    if (time < this.due) return null;
    this.due = time + VERDICT_SECONDS;
    if (gap && Number.isNaN(this.step) && time - filter.since >= STEP_SECONDS)
      this.step = vtec - gap.vtecBefore;
    const unseenVariance = filter.hiddenVariance + filter.model.modelError ** 2;
    const found = filter.receiverBiases();
    const differences = this.biases.flatMap(({ group, bias, sigma }) => {
      const own = found.find((other) => other.group === group);
      if (!own || filter.linksIn(group) < MIN_LINKS) return [];
      const limit = ODDS_MARGIN + ODDS_SIGMAS * Math.sqrt(own.sigma ** 2 + sigma ** 2 + unseenVariance);
      return { group, difference: own.bias - bias, limit };
    });
    const odd = differences.find(({ difference, limit }) => Math.abs(difference) > limit);
    if (!odd) return null;
    const isOfLevel = differences.every(
      ({ difference }) => Math.abs(difference - odd.difference) < ALIKE + Math.abs(odd.difference) / 3,
    );
    return isOfLevel && !this.showsInVtec(odd.difference) ? null : odd.group;
  }

  /** An active sky can mislead a fresh filter. A true jump also makes VTEC step, as far as the gap lets one see. */
  private showsInVtec(jump: Tecu): boolean {
    if (!this.gap) return true;
    const drift = (DRIFT_TECU_PER_HOUR * Math.max(0, this.gap.seconds - SHORT_GAP_SECONDS)) / 3600;
    return Math.sign(jump) * this.step + drift > Math.abs(jump) / USUAL_SLANT / 2;
  }
}

import type { Tecu } from '../../shared/units.js';
import type { GpsSeconds } from '../gnss/time.js';
import { MODEL_STATES } from './ionosphere-model.js';
import type { Packer, Unpacker } from './packing.js';
import type { BiasPrior } from './satellite-bias.js';

/** A link's place in the filter, and the code that it has gathered since its last update. */
export class CalibratedLink {
  /** Filter states: the receiver's bias, the satellite's, and phase STEC minus true STEC. */
  receiverState = 0;
  satelliteState = 0;
  arcState = 0;
  arcId = 0;
  seen: GpsSeconds = NaN;
  updated: GpsSeconds = -Infinity;
  due: GpsSeconds = -Infinity;
  /** Sums of code minus phase. */
  offsetSum: Tecu = 0;
  offsetCount = 0;
  /** The running mean of the code's innovations, which a jump in a bias drives away from zero. */
  drift: Tecu = 0;
  rejections = 0;
  /** The model's coefficients for this ray, and its shell's slant factor. */
  readonly row = new Float64Array(MODEL_STATES);
  rowDue: GpsSeconds = -Infinity;
  slant = NaN;
  sinElevation = NaN;
  /** The user's mapping factor when `row` was filled, by which it is carried on until the next time. */
  aimedMapping = NaN;

  constructor(
    readonly signals: string,
    readonly prior: BiasPrior,
  ) {}

  pack(packer: Packer): void {
    packer.text(this.signals);
    packer.text(this.prior.group);
    packer.numbers(this.prior.bias, this.prior.sigma, this.receiverState, this.satelliteState, this.arcState);
    packer.numbers(
      this.arcId,
      this.seen,
      this.updated,
      this.due,
      this.offsetSum,
      this.offsetCount,
      this.drift,
    );
  }

  static unpack(unpacker: Unpacker, lastState: number): CalibratedLink {
    const signals = unpacker.text();
    const prior = { group: unpacker.text(), bias: unpacker.number(), sigma: unpacker.number() };
    const link = new CalibratedLink(signals, prior);
    link.receiverState = unpacker.count(lastState);
    link.satelliteState = unpacker.count(lastState);
    link.arcState = unpacker.count(lastState);
    link.arcId = unpacker.number();
    link.seen = unpacker.number();
    link.updated = unpacker.number();
    link.due = unpacker.number();
    link.offsetSum = unpacker.number();
    link.offsetCount = unpacker.number();
    link.drift = unpacker.number();
    return link;
  }
}

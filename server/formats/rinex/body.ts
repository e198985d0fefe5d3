import type { GnssRecord } from '../../gnss/records.js';
import type { Line } from '../lines.js';

export type Emit = (record: GnssRecord) => void;

/** Reads what follows a RINEX header. */
export interface RinexBody {
  /** True while header lines belong to an event record, and so do not start another file. */
  readonly inEvent: boolean;
  /** Throws `DamagedRecord`. */
  read(line: Line): void;
  /** Drops the record that `line` damaged and looks for the next. Returns what that costs, for the warning. */
  recover(line: Line): string;
  /** Emits what is held. Returns false if the input stopped inside a record. */
  end(): boolean;
}

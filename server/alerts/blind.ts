import type { UnixMs } from '../../shared/units.js';
import type { TecSample } from '../tec/sample.js';
import { type Reading, withCause } from './reading.js';

const SIGHTED: Reading = { value: 0, level: 'clear', satellites: [], describe: () => 'VTEC is measured' };

/** Epochs that give no VTEC, which the other rules would pass for calm. The value is how long that has lasted. */
export class BlindDetector {
  private sinceMs: UnixMs = Infinity;

  read({ timeMs, vtec, status }: TecSample, cause: string | null | undefined): Reading {
    this.sinceMs = vtec === null ? Math.min(this.sinceMs, timeMs) : Infinity;
    if (vtec !== null) return SIGHTED;
    return {
      value: (timeMs - this.sinceMs) / 1000,
      level: 'warning',
      satellites: [],
      describe: (seconds) => withCause(`No VTEC for ${Math.round(seconds)} s (${status})`, cause),
    };
  }
}

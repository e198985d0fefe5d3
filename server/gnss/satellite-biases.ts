import type { SatelliteId, SignalCode } from './signals.js';
import type { GpsSeconds } from './time.js';

/** Published code biases, from Bias-SINEX or CODE DCB files. */
export interface SatelliteBiases {
  /** bias(higher) − bias(lower) in seconds, chained through other signals if need be; null if not covered. */
  differenceSeconds(
    satellite: SatelliteId,
    higher: SignalCode,
    lower: SignalCode,
    time: GpsSeconds,
  ): number | null;
}

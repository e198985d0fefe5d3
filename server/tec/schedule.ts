import { satelliteNumber, type SatelliteId } from '../gnss/signals.js';
import type { GpsSeconds } from '../gnss/time.js';

const GOLDEN_RATIO = 0.618033988749895;

/** A number from 0 to 1 that spreads any set of satellites evenly. */
export function turnOf(satellite: SatelliteId): number {
  return ((satellite.charCodeAt(0) * 100 + satelliteNumber(satellite)) * GOLDEN_RATIO) % 1;
}

/** When periodic work is next due. Satellites take turns, so that no epoch costs much more than another. */
export function nextTurn(time: GpsSeconds, periodSeconds: number, turn: number): GpsSeconds {
  const offset = Math.floor(turn * periodSeconds);
  return (Math.floor((time - offset) / periodSeconds) + 1) * periodSeconds + offset;
}

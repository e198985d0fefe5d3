import type { Meters, Tecu } from './units.js';

/** First-order group delay of one TECU, in m·Hz². */
const DELAY_PER_TECU = 40.3e16;
const L1_HZ = 1575.42e6;

/** TECU for each metre by which the lower frequency is delayed more than the higher: 9.52 for GPS L1/L2. */
export function tecuPerMeter(higherHz: number, lowerHz: number): number {
  return 1 / (DELAY_PER_TECU * (1 / (lowerHz * lowerHz) - 1 / (higherHz * higherHz)));
}

/** The range error that a single-frequency receiver suffers; on L1 unless told otherwise. */
export function rangeError(tec: Tecu, frequencyHz: number = L1_HZ): Meters {
  return (DELAY_PER_TECU * tec) / (frequencyHz * frequencyHz);
}

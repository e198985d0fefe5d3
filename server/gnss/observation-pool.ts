/** Spent observations, for a decoder to fill again. Allocating them anew is a third of the cost of an epoch. */
import type { Epoch, SatelliteObservation, SignalObservation } from './records.js';

/** Enough for one batch of a file. Beyond it they are left to the garbage collector. */
const MAX_SPARE = 2048;
const spare: SatelliteObservation[] = [];
const spareSignals: SignalObservation[] = [];

/** Only for a caller that owns the epoch and keeps no part of it. */
export function recycle({ satellites }: Epoch): void {
  // Last first, so that a satellite tends to get its own back, with the right number of signals.
  for (let index = satellites.length - 1; index >= 0 && spare.length < MAX_SPARE; index--)
    spare.push(satellites[index]);
}

/** Every field is the caller's to set, and `keepSignals` ends its list. */
export function takeSatellite(): SatelliteObservation {
  return spare.pop() ?? { satellite: '', glonassChannel: null, signals: [] };
}

/** The signal at `index`, which may be one past the last. Every field is the caller's to set. */
export function takeSignal(signals: SignalObservation[], index: number): SignalObservation {
  if (index === signals.length) {
    signals.push(
      spareSignals.pop() ?? {
        code: '',
        pseudorange: NaN,
        phaseRange: NaN,
        cnrDbHz: NaN,
        lockSeconds: NaN,
        lossOfLock: false,
        halfCycle: false,
      },
    );
  }
  return signals[index];
}

export function keepSignals(signals: SignalObservation[], count: number): void {
  while (signals.length > count) {
    const signal = signals.pop() as SignalObservation;
    if (spareSignals.length < MAX_SPARE) spareSignals.push(signal);
  }
}

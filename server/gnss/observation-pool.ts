/** Spent observations, for a decoder to fill again. Allocating them anew is a third of the cost of an epoch. */
import type { Epoch, SatelliteObservation, SignalObservation } from './records.js';

/** Of each size, enough for one slice of a file. Beyond it they are left to the garbage collector. */
const MAX_SPARE = 512;
const MAX_SIGNALS = 8;
/** By number of signals. */
const spares = Array.from({ length: MAX_SIGNALS + 1 }, (): SatelliteObservation[] => []);

/** Only for a caller that owns the epoch and keeps no part of it. */
export function recycle({ satellites }: Epoch): void {
  for (let index = 0; index < satellites.length; index++) {
    const observation = satellites[index];
    const count = observation.signals.length;
    if (count <= MAX_SIGNALS && spares[count].length < MAX_SPARE) spares[count].push(observation);
  }
}

/** Every field, and every field of its signals, is the caller's to set. */
export function takeSatellite(signalCount: number): SatelliteObservation {
  const spare = signalCount <= MAX_SIGNALS ? spares[signalCount].pop() : undefined;
  return spare ?? { satellite: '', glonassChannel: null, signals: newSignals(signalCount) };
}

function newSignals(count: number): SignalObservation[] {
  const signals: SignalObservation[] = [];
  while (signals.length < count) {
    signals.push({
      code: '',
      pseudorange: NaN,
      phaseRange: NaN,
      cnrDbHz: NaN,
      lockSeconds: NaN,
      lossOfLock: false,
      halfCycle: false,
    });
  }
  return signals;
}

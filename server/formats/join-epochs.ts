/** Observations of one time that come in several records or files. */
import type { Epoch, SatelliteObservation } from '../gnss/records.js';

/**
 * False if the epoch already has this satellite on one of its bands. Two versions of a satellite are not
 * mixed, since their writers may have removed different clock offsets.
 */
export function addSatellite({ satellites }: Epoch, added: SatelliteObservation): boolean {
  for (let index = 0; index < satellites.length; index++) {
    const held = satellites[index];
    if (held.satellite !== added.satellite) continue;
    if (held.signals.some(({ code }) => added.signals.some((signal) => signal.code[0] === code[0])))
      return false;
    held.signals = held.signals.concat(added.signals);
    return true;
  }
  satellites.push(added);
  return true;
}

/** False if there were satellites to add, and the epoch had them all. */
export function addSatellites(epoch: Epoch, added: SatelliteObservation[]): boolean {
  return added.length === 0 || added.filter((satellite) => addSatellite(epoch, satellite)).length > 0;
}

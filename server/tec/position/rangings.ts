/** An epoch's pseudoranges set beside the orbits. */
import type { Meters } from '../../../shared/units.js';
import type { Ephemeris, Vector3 } from '../../gnss/ephemeris.js';
import type { EphemerisPool } from '../../gnss/ephemeris-pool.js';
import { distance } from '../../gnss/geodesy.js';
import { clockOffset, satellitePosition } from '../../gnss/orbit.js';
import { EARTH_MODELS, turnAboutZ } from '../../gnss/orbit-kepler.js';
import type { Ranging } from '../../gnss/position-fix.js';
import type { Epoch, SignalObservation } from '../../gnss/records.js';
import { carrierHz, SPEED_OF_LIGHT_M_S, type System, systemOf } from '../../gnss/signals.js';
import { DAY_SECONDS, type GpsSeconds } from '../../gnss/time.js';

export interface Sighting extends Ranging {
  ephemeris: Ephemeris;
  /** Those with a pseudorange. `meters` is from the first. */
  signals: SignalObservation[];
}

const FRESH_SIGMA: Meters = 30;
const SIGMA_PER_DAY: Meters = 500;
/** Satellites' clocks are kept within a millisecond, but Galileo's stray by several. */
const UNKNOWN_CLOCK_SIGMA: Record<System, Meters> = { G: 15e4, R: 15e4, E: 1e6, C: 15e4, J: 15e4, I: 15e4 };
/** With this many clocks known, the satellites without one would only blur the result. */
const ENOUGH_CLOCKS = 6;
/** Any satellite's distance, with a receiver's clock that is some tens of milliseconds off. */
const MIN_PSEUDORANGE: Meters = 1e6;
const MAX_PSEUDORANGE: Meters = 1e8;
/** Carriers closer than this ratio magnify the code's noise more than they tell of the ionosphere. */
const MIN_CARRIER_RATIO = 1.2;
/** A larger difference between two carriers is the receiver's, as on some phones. */
const MAX_IONOSPHERE: Meters = 150;

/** Good to some hundred metres, and cheap: the satellites are where the pool has them already. */
export function roughSightings({ time, satellites }: Epoch, orbits: EphemerisPool): Sighting[] {
  const sightings: Sighting[] = [];
  for (const { satellite, signals: all } of satellites) {
    const ephemeris = orbits.inUse(satellite, time);
    const from = orbits.position(satellite, time);
    if (!ephemeris || !from) continue;
    const signals = all.filter(
      ({ pseudorange }) => pseudorange > MIN_PSEUDORANGE && pseudorange < MAX_PSEUDORANGE,
    );
    if (signals.length === 0) continue;
    const system = systemOf(satellite);
    const { clock, referenceTime } = ephemeris;
    const age = time - referenceTime;
    sightings.push({
      from,
      meters: signals[0].pseudorange + (clock ? clock.offset + clock.drift * age : 0) * SPEED_OF_LIGHT_M_S,
      sigma: clock
        ? FRESH_SIGMA + (SIGMA_PER_DAY * Math.abs(age)) / DAY_SECONDS
        : UNKNOWN_CLOCK_SIGMA[system],
      group: system,
      ephemeris,
      signals,
    });
  }
  const clocked = sightings.filter(({ ephemeris }) => ephemeris.clock);
  return clocked.length >= ENOUGH_CLOCKS ? clocked : sightings;
}

/** With the signal's travel time, the Earth's turn in it, and the ionosphere where a second carrier shows it. */
export function exactRanging({ ephemeris, signals, sigma, group }: Sighting, time: GpsSeconds): Ranging {
  const system = systemOf(ephemeris.satellite);
  const { pseudorange } = signals[0];
  const clock = clockOffset(ephemeris, time);
  const position = satellitePosition(ephemeris, time - pseudorange / SPEED_OF_LIGHT_M_S - clock);
  // The pseudorange holds the receiver's clock, so the distance from the Earth's centre serves better here.
  const travelSeconds = (Math.hypot(...position) - 3e6) / SPEED_OF_LIGHT_M_S;
  return {
    from: turnAboutZ(position, -EARTH_MODELS[system].rotationRate * travelSeconds),
    meters: pseudorange + clock * SPEED_OF_LIGHT_M_S - ionosphere(system, signals),
    sigma,
    group,
  };
}

/** The first signal's delay. GLONASS's carriers keep their ratio on every channel. */
function ionosphere(system: System, [first, ...others]: SignalObservation[]): Meters {
  for (const other of others) {
    const ratio = carrierHz(system, first.code, 0) / carrierHz(system, other.code, 0);
    const delay = (other.pseudorange - first.pseudorange) / (ratio * ratio - 1);
    if (Math.max(ratio, 1 / ratio) > MIN_CARRIER_RATIO && Math.abs(delay) < MAX_IONOSPHERE) return delay;
  }
  return 0;
}

/**
 * The sightings that a receiver at `ecef` cannot have made: on none of its signals does such a satellite give the
 * receiver's clock as the middle one of all does, or as half of its own constellation does.
 */
export function misfits(
  sightings: Sighting[],
  ecef: Vector3,
  allowed: (sigma: Meters) => Meters,
): Sighting[] {
  const clocks = sightings.map(({ meters, from }) => meters - distance(from, ecef));
  const middle = clocks.indexOf(Float64Array.from(clocks).sort()[clocks.length >> 1]);
  return sightings.filter(({ signals, sigma, group }, index) => {
    const agreesWith = (other: number): boolean => {
      const gap = clocks[index] - signals[0].pseudorange - clocks[other];
      const limit = allowed(Math.max(sigma, sightings[other].sigma));
      return signals.some(({ pseudorange }) => Math.abs(gap + pseudorange) <= limit);
    };
    if (agreesWith(middle)) return false;
    const peers = sightings.flatMap((peer, other) => (peer.group === group && other !== index ? other : []));
    return peers.length === 0 || 2 * peers.filter(agreesWith).length < peers.length;
  });
}

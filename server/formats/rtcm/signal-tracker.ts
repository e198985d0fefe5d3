import type { Epoch, SatelliteObservation, SignalObservation } from '../../gnss/records.js';
import {
  carrierHz,
  SPEED_OF_LIGHT_M_S,
  systemOf,
  type SatelliteId,
  type SignalCode,
} from '../../gnss/signals.js';
import type { GpsSeconds } from '../../gnss/time.js';
import type { ObservationFormat, ObservationMessage } from './observation-message.js';

const LEGACY_ROLLOVER_CYCLES = 1500;
/** Lock times and epoch times are rounded to the millisecond, and receiver clocks jump by one. */
const LOCK_SLACK_SECONDS = 0.005;

/** A signal as it was when it last had a phase. */
interface SignalTrack {
  code: SignalCode;
  time: GpsSeconds;
  lockSeconds: number;
  wasLegacy: boolean;
  phaseMinusL1CodeM: number;
}

interface SatelliteTrack {
  glonassChannel: number | null;
  /** The number of the last epoch that had the satellite, and its place there. */
  epochNumber: number;
  rank: number;
  place: number;
  signals: SignalTrack[];
}

/** Joins the messages of an epoch, and adds what needs earlier ones: loss of lock, rollovers and channels. */
export class SignalTracker {
  private readonly tracks = new Map<SatelliteId, SatelliteTrack>();
  private epochNumber = 0;

  learnChannel(satellite: SatelliteId, channel: number): void {
    this.trackOf(satellite).glonassChannel = channel;
  }

  join(time: GpsSeconds, messages: ObservationMessage[]): Epoch {
    this.epochNumber++;
    const satellites: SatelliteObservation[] = [];
    if (messages.some(({ rank }) => rank !== messages[0].rank)) messages.sort((a, b) => b.rank - a.rank);
    for (const message of messages) this.addMessage(message, time, satellites);
    return { time, satellites };
  }

  private addMessage(message: ObservationMessage, time: GpsSeconds, joined: SatelliteObservation[]): void {
    const { format, rank, satellites } = message;
    for (let row = 0; row < satellites.length; row++) {
      const observation = satellites[row];
      const { signals } = observation;
      const track = this.trackOf(observation.satellite);
      if (observation.glonassChannel !== null) track.glonassChannel = observation.glonassChannel;
      if (track.epochNumber === this.epochNumber) {
        addToEarlier(track, joined[track.place], observation, message, time);
        continue;
      }
      for (let index = 0; index < signals.length; index++)
        followPhase(track, observation, signals[index], format, time);
      observation.glonassChannel = track.glonassChannel;
      track.epochNumber = this.epochNumber;
      track.rank = rank;
      track.place = joined.push(observation) - 1;
    }
  }

  private trackOf(satellite: SatelliteId): SatelliteTrack {
    let track = this.tracks.get(satellite);
    if (!track) {
      track = { glonassChannel: null, epochNumber: 0, rank: 0, place: 0, signals: [] };
      this.tracks.set(satellite, track);
    }
    return track;
  }
}

/** Types are never mixed in one satellite: a receiver may apply its clock offset to one and not another. */
function addToEarlier(
  track: SatelliteTrack,
  earlier: SatelliteObservation,
  observation: SatelliteObservation,
  { format, rank }: ObservationMessage,
  time: GpsSeconds,
): void {
  earlier.glonassChannel = track.glonassChannel;
  if (rank !== track.rank) return;
  for (const signal of observation.signals) {
    if (earlier.signals.some(({ code }) => code === signal.code)) continue;
    earlier.signals.push(signal);
    followPhase(track, observation, signal, format, time);
  }
}

function followPhase(
  satellite: SatelliteTrack,
  observation: SatelliteObservation,
  signal: SignalObservation,
  format: ObservationFormat,
  time: GpsSeconds,
): void {
  if (Number.isNaN(signal.phaseRange)) return;
  const { code, lockSeconds } = signal;
  const tracks = satellite.signals;
  let index = 0;
  while (index < tracks.length && tracks[index].code !== code) index++;
  if (index === tracks.length) {
    tracks.push({ code, time, lockSeconds, wasLegacy: format.isLegacy, phaseMinusL1CodeM: NaN });
  } else {
    // The two families may count whole cycles from different origins.
    signal.lossOfLock =
      tracks[index].wasLegacy !== format.isLegacy || lostLock(tracks[index], lockSeconds, format, time);
  }
  const track = tracks[index];
  if (format.isLegacy) undoRollover(track, observation, signal);
  track.time = time;
  track.lockSeconds = lockSeconds;
  track.wasLegacy = format.isLegacy;
}

/** Lock was lost if its time fell, or if it cannot have lasted through the gap, in which it may have regrown. */
function lostLock(
  before: SignalTrack,
  lockSeconds: number,
  format: ObservationFormat,
  time: GpsSeconds,
): boolean {
  const gapSeconds = time - before.time - LOCK_SLACK_SECONDS;
  if (lockSeconds >= before.lockSeconds && lockSeconds >= gapSeconds) return false;
  const ceiling = format.lockCeilingSeconds(lockSeconds);
  if (lockSeconds >= gapSeconds) return ceiling <= before.lockSeconds;
  // An indicator at the end of its scale cannot vouch for a longer gap.
  return ceiling === Infinity || ceiling <= before.lockSeconds + gapSeconds;
}

function undoRollover(
  track: SignalTrack,
  observation: SatelliteObservation,
  signal: SignalObservation,
): void {
  const l1Range = observation.signals[0].pseudorange;
  // Without its channel, a GLONASS rollover stays in the phase and shows as a slip.
  const frequencyHz = carrierHz(systemOf(observation.satellite), signal.code, observation.glonassChannel);
  const rolloverM = (LEGACY_ROLLOVER_CYCLES * SPEED_OF_LIGHT_M_S) / frequencyHz;
  const rollovers = Math.round((track.phaseMinusL1CodeM - (signal.phaseRange - l1Range)) / rolloverM);
  if (!signal.lossOfLock && !Number.isNaN(rollovers)) signal.phaseRange += rollovers * rolloverM;
  track.phaseMinusL1CodeM = signal.phaseRange - l1Range;
}

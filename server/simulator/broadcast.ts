/** A simulated station's output over time, as decoded records or as RTCM 3. */
import { MINUTE_MS, type UnixMs } from '../../shared/units.js';
import type { Ephemeris } from '../gnss/ephemeris.js';
import type { GnssRecord } from '../gnss/records.js';
import type { SatelliteId } from '../gnss/signals.js';
import type { GpsSeconds } from '../gnss/time.js';
import { writeEphemeris } from './rtcm/ephemerides.js';
import { FrameWriter } from './rtcm/frame-writer.js';
import { writeMsm7 } from './rtcm/msm7.js';
import { ANTENNA_TYPE, RECEIVER_TYPE, writeStationMessages } from './rtcm/station-messages.js';
import type { SimulatedEpoch, SimulatedStation } from './station.js';

/** Repeats let a reader join a stream, or a cut file, part of the way through. */
const STATION_REPEAT_MS = MINUTE_MS;
const EPHEMERIS_REPEAT_MS = 10 * MINUTE_MS;

export interface Span {
  startMs: UnixMs;
  /** The epoch at the very end is left out, so that spans can be joined. */
  seconds: number;
  /** Default 1. */
  intervalSeconds?: number;
}

/** Tells which of an epoch's satellites need their ephemeris sent ahead of it. */
class EphemerisSchedule {
  private readonly sent = new Map<SatelliteId, GpsSeconds>();
  private round = NaN;

  constructor(private readonly station: SimulatedStation) {}

  due(epoch: SimulatedEpoch, timeMs: UnixMs): Ephemeris[] {
    const round = Math.floor(timeMs / EPHEMERIS_REPEAT_MS);
    if (round !== this.round) this.sent.clear();
    this.round = round;
    const due: Ephemeris[] = [];
    for (const { satellite } of epoch.satellites) {
      const ephemeris = this.station.ephemeris(satellite, timeMs);
      if (this.sent.get(satellite) === ephemeris.referenceTime) continue;
      this.sent.set(satellite, ephemeris.referenceTime);
      due.push(ephemeris);
    }
    return due;
  }
}

/** One reader's RTCM stream. The first epoch comes after everything that is needed to use it. */
export class RtcmBroadcast {
  private readonly ephemerides: EphemerisSchedule;
  private readonly writer = new FrameWriter();
  private stationRound = NaN;

  constructor(private readonly station: SimulatedStation) {
    this.ephemerides = new EphemerisSchedule(station);
  }

  /** The epoch's frames, behind any station messages and ephemerides that are due. */
  bytesAt(timeMs: UnixMs): Uint8Array {
    const epoch = this.station.epoch(timeMs);
    const stationRound = Math.floor(timeMs / STATION_REPEAT_MS);
    if (stationRound !== this.stationRound) writeStationMessages(this.writer, this.station, timeMs);
    this.stationRound = stationRound;
    for (const ephemeris of this.ephemerides.due(epoch, timeMs)) writeEphemeris(this.writer, ephemeris);
    writeMsm7(this.writer, epoch);
    return this.writer.take();
  }
}

function* epochTimes({ startMs, seconds, intervalSeconds = 1 }: Span): Generator<UnixMs> {
  const intervalMs = Math.round(intervalSeconds * 1000);
  for (let offsetMs = 0; offsetMs < Math.round(seconds * 1000); offsetMs += intervalMs)
    yield startMs + offsetMs;
}

/** One chunk for each epoch. */
export function* simulateRtcm(station: SimulatedStation, span: Span): Generator<Uint8Array> {
  const broadcast = new RtcmBroadcast(station);
  for (const timeMs of epochTimes(span)) yield broadcast.bytesAt(timeMs);
}

/** The same data without the encoding: the station's description, then ephemerides and epochs. */
export function* simulateRecords(station: SimulatedStation, span: Span): Generator<GnssRecord> {
  const { positionEcef, seed } = station;
  yield {
    kind: 'station',
    station: { positionEcef, receiver: `${RECEIVER_TYPE} ${seed}`, antenna: ANTENNA_TYPE },
  };
  const ephemerides = new EphemerisSchedule(station);
  for (const timeMs of epochTimes(span)) {
    const epoch = station.epoch(timeMs, span.intervalSeconds);
    for (const ephemeris of ephemerides.due(epoch, timeMs)) yield { kind: 'ephemeris', ephemeris };
    yield { kind: 'epoch', epoch };
  }
}

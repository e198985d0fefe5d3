import { DAY_MS } from '../../../shared/units.js';
import { MSM_SIGNALS } from '../../formats/rtcm/msm-signals.js';
import type { SignalObservation } from '../../gnss/records.js';
import { satelliteNumber, type SignalCode, SPEED_OF_LIGHT_M_S, systemOf } from '../../gnss/signals.js';
import {
  BEIDOU_LAG_SECONDS,
  GLONASS_LEAD_SECONDS,
  GPS_EPOCH_MS,
  type GpsSeconds,
  gpsToUnixMs,
  WEEK_SECONDS,
} from '../../gnss/time.js';
import { SIMULATED_SYSTEMS, type SimulatedSystem } from '../constellations.js';
import type { SimulatedEpoch } from '../station.js';
import type { SimulatedObservation } from '../tracking.js';
import type { FrameWriter } from './frame-writer.js';
import { STATION_NUMBER } from './station-messages.js';

const MESSAGE_NUMBERS: Record<SimulatedSystem, number> = { G: 1077, R: 1087, E: 1097, C: 1127 };
/** The cell mask's limit, which spreads a busy constellation over several messages. */
const MAX_CELLS = 64;
const LIGHT_MILLISECOND_M = SPEED_OF_LIGHT_M_S / 1000;
const ROUGH_RANGE_STEP_M = LIGHT_MILLISECOND_M / 1024;
const FINE_CODE_STEP_M = LIGHT_MILLISECOND_M * 2 ** -29;
const FINE_PHASE_STEP_M = LIGHT_MILLISECOND_M * 2 ** -31;
const MAX_LOCK_INDICATOR = 704;

interface Message {
  system: SimulatedSystem;
  satellites: SimulatedObservation[];
  /** In the order of their ids. */
  codes: SignalCode[];
}

interface Cell {
  signal: SignalObservation;
  roughRange: number;
  fineRate: number;
}

/** An epoch as multiple-signal messages of type 7. */
export function writeMsm7(writer: FrameWriter, epoch: SimulatedEpoch): void {
  const messages: Message[] = [];
  for (const system of SIMULATED_SYSTEMS) {
    const satellites = epoch.satellites.filter(({ satellite }) => systemOf(satellite) === system);
    const codes = codesOf(system, satellites);
    const most = Math.floor(MAX_CELLS / codes.length);
    for (let first = 0; first < satellites.length; first += most) {
      messages.push({ system, codes, satellites: satellites.slice(first, first + most) });
    }
  }
  for (const message of messages) {
    writer.begin(MESSAGE_NUMBERS[message.system]);
    writer.put(12, STATION_NUMBER);
    putEpochTime(writer, message.system, epoch.time);
    writer.put(1, message === messages.at(-1) ? 0 : 1); // more messages follow
    writer.skip(3 + 7 + 2 + 2 + 1 + 3); // IODS, reserved, clock steering, external clock, smoothing
    const cells = putMasks(writer, message);
    putSatellites(writer, message.satellites);
    putSignals(writer, cells);
    writer.end();
  }
}

function codesOf(system: SimulatedSystem, satellites: SimulatedObservation[]): SignalCode[] {
  const codes: SignalCode[] = [];
  for (const { signals } of satellites)
    for (const { code } of signals) if (!codes.includes(code)) codes.push(code);
  const ids = MSM_SIGNALS[system];
  const unknown = codes.find((code) => !ids.includes(code));
  if (unknown) throw new RangeError(`${system} ${unknown} cannot be encoded`);
  return codes.sort((a, b) => ids.indexOf(a) - ids.indexOf(b));
}

function putEpochTime(writer: FrameWriter, system: SimulatedSystem, time: GpsSeconds): void {
  if (system === 'R') {
    const moscowMs = gpsToUnixMs(time) + GLONASS_LEAD_SECONDS * 1000 - GPS_EPOCH_MS;
    writer.put(3, Math.floor(moscowMs / DAY_MS) % 7);
    writer.put(27, moscowMs % DAY_MS);
  } else {
    writer.putScaled(30, (time - (system === 'C' ? BEIDOU_LAG_SECONDS : 0)) % WEEK_SECONDS, 0.001);
  }
}

/** `members` count from 1, in rising order. */
function putMask(writer: FrameWriter, bits: number, members: number[]): void {
  let written = 0;
  for (const member of members) {
    writer.put(member - written, 1);
    written = member;
  }
  writer.skip(bits - written);
}

const roughSteps = ({ signals }: SimulatedObservation): number =>
  Math.round(signals[0].pseudorange / ROUGH_RANGE_STEP_M);

function putMasks(writer: FrameWriter, { system, satellites, codes }: Message): Cell[] {
  const satelliteNumbers = satellites.map(({ satellite }) => satelliteNumber(satellite));
  const signalIds = codes.map((code) => MSM_SIGNALS[system].indexOf(code));
  putMask(writer, 64, satelliteNumbers);
  putMask(writer, 32, signalIds);
  const cells: Cell[] = [];
  for (const satellite of satellites) {
    const roughRange = roughSteps(satellite) * ROUGH_RANGE_STEP_M;
    const fineRate = satellite.rangeRate - Math.round(satellite.rangeRate);
    for (const code of codes) {
      const signal = satellite.signals.find((candidate) => candidate.code === code);
      writer.put(1, signal ? 1 : 0);
      if (signal) cells.push({ signal, roughRange, fineRate });
    }
  }
  return cells;
}

function putSatellites(writer: FrameWriter, satellites: SimulatedObservation[]): void {
  for (const satellite of satellites) writer.put(8, roughSteps(satellite) >> 10); // DF397
  for (const { glonassChannel } of satellites)
    writer.put(4, glonassChannel === null ? 0 : glonassChannel + 7);
  for (const satellite of satellites) writer.put(10, roughSteps(satellite)); // DF398
  for (const { rangeRate } of satellites) writer.putScaled(14, rangeRate, 1); // DF399
}

function putSignals(writer: FrameWriter, cells: Cell[]): void {
  for (const cell of cells) writer.putScaled(20, cell.signal.pseudorange - cell.roughRange, FINE_CODE_STEP_M);
  for (const cell of cells) writer.putScaled(24, cell.signal.phaseRange - cell.roughRange, FINE_PHASE_STEP_M);
  for (const cell of cells) writer.put(10, lockIndicator(cell.signal.lockSeconds));
  writer.skip(cells.length); // half cycle
  for (const cell of cells) writer.putScaled(10, cell.signal.cnrDbHz, 1 / 16);
  for (const cell of cells) writer.putScaled(15, cell.fineRate, 0.0001);
}

/** DF407: milliseconds up to 64, then 32 steps for each doubling. */
function lockIndicator(seconds: number): number {
  const milliseconds = Math.round(seconds * 1000);
  const doublings = Math.max(0, 26 - Math.clz32(milliseconds));
  return Math.min(MAX_LOCK_INDICATOR, (milliseconds >> doublings) + 32 * doublings);
}

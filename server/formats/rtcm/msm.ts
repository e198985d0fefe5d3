/** Multiple Signal Messages, 1071 to 1137 (RTCM 10403.3). The data fields are named by their DF numbers. */
import { keepSignals, takeSatellite, takeSignal } from '../../gnss/observation-pool.js';
import type { SatelliteObservation } from '../../gnss/records.js';
import { satelliteId, type System } from '../../gnss/signals.js';
import { BEIDOU_LAG_SECONDS } from '../../gnss/time.js';
import type { BitReader } from './bit-reader.js';
import { MSM_SIGNALS } from './msm-signals.js';
import {
  glonassChannelOf,
  LIGHT_MILLISECOND_M,
  LONGEST_DAY_MS,
  WEEK_MS,
  type ObservationFormat,
  type ObservationMessage,
} from './observation-message.js';

/** By tens from 1070. The gap is SBAS. */
const SYSTEM_BY_DECADE = ['G', 'R', 'E', null, 'J', 'C', 'I'] as const;
const HEADER_BITS = 157;
const MAX_CELLS = 64;
const MISSING_ROUGH_RANGE = 255;
const UNKNOWN_DAY = 7;

/** The widths and scales of the signal fields. */
interface Resolution extends ObservationFormat {
  rangeBits: number;
  rangeUnitM: number;
  phaseBits: number;
  phaseUnitM: number;
  lockBits: number;
  lockSeconds: Float64Array;
  cnrBits: number;
  cnrUnitDbHz: number;
}

/** MSM4 and MSM5. */
const STANDARD: Resolution = {
  isLegacy: false,
  lockCeilingSeconds: (lock) => (lock > 524 ? Infinity : Math.max(2 * lock, 0.032)),
  rangeBits: 15, // DF400
  rangeUnitM: 2 ** -24 * LIGHT_MILLISECOND_M,
  phaseBits: 22, // DF401
  phaseUnitM: 2 ** -29 * LIGHT_MILLISECOND_M,
  lockBits: 4, // DF402
  lockSeconds: Float64Array.from({ length: 16 }, (_, i) => (i === 0 ? 0 : 2 ** (i + 4) / 1000)),
  cnrBits: 6, // DF403
  cnrUnitDbHz: 1,
};

/** MSM6 and MSM7. */
const EXTENDED: Resolution = {
  isLegacy: false,
  lockCeilingSeconds: (lock) => lock + Math.max(lock / 32, 0.001),
  rangeBits: 20, // DF405
  rangeUnitM: 2 ** -29 * LIGHT_MILLISECOND_M,
  phaseBits: 24, // DF406
  phaseUnitM: 2 ** -31 * LIGHT_MILLISECOND_M,
  lockBits: 10, // DF407: the step doubles every 32 values from 64 to 704
  lockSeconds: Float64Array.from({ length: 1024 }, (_, indicator) => {
    const capped = Math.min(indicator, 704);
    const doublings = Math.max((capped >> 5) - 1, 0);
    return (2 ** doublings * (capped - 32 * doublings)) / 1000;
  }),
  cnrBits: 10, // DF408
  cnrUnitDbHz: 2 ** -4,
};

/** 1 to 7 for MSM1 to MSM7, and 0 for any other message. */
export function msmLevel(type: number): number {
  return type > 1070 && type < 1138 && type % 10 <= 7 ? type % 10 : 0;
}

/** Null for SBAS. */
function msmSystem(type: number): System | null {
  return SYSTEM_BY_DECADE[Math.floor(type / 10) - 107];
}

/** Null if the message is malformed. MSM1 to MSM3 and SBAS give their time and flag, but no satellites. */
export function decodeMsm(
  type: number,
  bits: BitReader,
  stats: { unknownSignals: number },
): ObservationMessage | null {
  if (bits.remaining < HEADER_BITS) return null;
  const system = msmSystem(type);
  const level = msmLevel(type);
  bits.skip(12); // DF003 station id
  const day = system === 'R' ? bits.unsigned(3) : UNKNOWN_DAY; // DF416
  let timeMs = bits.unsigned(system === 'R' ? 27 : 30); // DF034, or DF004 and its like
  const moreFollow = bits.flag(); // DF393
  bits.skip(3 + 7 + 2 + 2 + 1 + 3); // DF409 issue, reserved, DF411 and DF412 clock, DF417 and DF418 smoothing
  // Some receivers count the last 14 s of BeiDou's week backwards from 0, in two's complement.
  if (system === 'C' && timeMs >= 2 ** 30 - BEIDOU_LAG_SECONDS * 1000) timeMs += WEEK_MS - 2 ** 30;
  if (timeMs >= (system === 'R' ? LONGEST_DAY_MS : WEEK_MS)) return null;

  const format = level >= 6 ? EXTENDED : STANDARD;
  const hasRates = level === 5 || level === 7;
  const satellites = system && level >= 4 ? readSatellites(bits, system, format, hasRates, stats) : [];
  const glonassDay = day === UNKNOWN_DAY ? null : day;
  return satellites && { type, system, timeMs, glonassDay, moreFollow, format, rank: level, satellites };
}

// Scratch space, valid within one call of readSatellites.
const satelliteNumbers = new Uint8Array(64);
const signalIds = new Uint8Array(32);

/** Lists the positions, from 1, of the set bits of a mask; returns how many there are. */
function readMask(bits: BitReader, positions: Uint8Array): number {
  let count = 0;
  for (let first = 1; first <= positions.length; first += 16) {
    for (let word = bits.unsigned(16) << 16; word !== 0;) {
      const offset = Math.clz32(word);
      positions[count++] = first + offset;
      word ^= 1 << (31 - offset);
    }
  }
  return count;
}

function countSetBits(bits: BitReader, width: number): number {
  let count = 0;
  for (let left = width; left > 0; left -= 16) {
    for (let word = bits.unsigned(Math.min(left, 16)); word !== 0; word &= word - 1) count++;
  }
  return count;
}

function readSatellites(
  bits: BitReader,
  system: System,
  format: Resolution,
  hasRates: boolean,
  stats: { unknownSignals: number },
): SatelliteObservation[] | null {
  const satelliteCount = readMask(bits, satelliteNumbers); // DF394
  const signalCount = readMask(bits, signalIds); // DF395
  const maskBits = satelliteCount * signalCount;
  if (maskBits > MAX_CELLS || maskBits > bits.remaining) return null;
  let maskAt = bits.position;
  const cellCount = countSetBits(bits, maskBits); // DF396

  // Each field is sent for all satellites, or all cells, before the next field. These are the columns' starts.
  const { rangeBits, rangeUnitM, phaseBits, phaseUnitM, lockBits, lockSeconds, cnrBits, cnrUnitDbHz } =
    format;
  const wholeMsAt = bits.position; // DF397
  const infoAt = wholeMsAt + 8 * satelliteCount; // extended satellite information
  const fractionAt = infoAt + (hasRates ? 4 : 0) * satelliteCount; // DF398
  const roughRateAt = fractionAt + 10 * satelliteCount; // DF399
  const rangeAt = roughRateAt + (hasRates ? 14 : 0) * satelliteCount;
  const phaseAt = rangeAt + rangeBits * cellCount;
  const lockAt = phaseAt + phaseBits * cellCount;
  const halfCycleAt = lockAt + lockBits * cellCount; // DF420
  const cnrAt = halfCycleAt + cellCount;
  const fineRateAt = cnrAt + cnrBits * cellCount; // DF404
  const end = fineRateAt + (hasRates ? 15 : 0) * cellCount;
  if (end - bits.position > bits.remaining) return null;

  const codes = MSM_SIGNALS[system];
  const missingRange = -1 << (rangeBits - 1);
  const missingPhase = -1 << (phaseBits - 1);
  const hasChannels = hasRates && system === 'R';
  const satellites: SatelliteObservation[] = [];
  let cell = -1;
  for (let row = 0; row < satelliteCount; row++) {
    const wholeMs = bits.unsignedAt(wholeMsAt + 8 * row, 8);
    const roughM = (wholeMs + bits.unsignedAt(fractionAt + 10 * row, 10) / 1024) * LIGHT_MILLISECOND_M;
    const observation = takeSatellite();
    const { signals } = observation;
    let count = 0;
    for (let column = 0; column < signalCount; column++) {
      if (bits.unsignedAt(maskAt++, 1) === 0) continue;
      cell++;
      const code = codes[signalIds[column]];
      if (code === null) {
        stats.unknownSignals++;
        continue;
      }
      const range = bits.signedAt(rangeAt + rangeBits * cell, rangeBits);
      const phase = bits.signedAt(phaseAt + phaseBits * cell, phaseBits);
      if (range === missingRange && phase === missingPhase) continue;
      const cnr = bits.unsignedAt(cnrAt + cnrBits * cell, cnrBits);
      const signal = takeSignal(signals, count++);
      signal.code = code;
      signal.pseudorange = roughM + range * rangeUnitM;
      signal.phaseRange = roughM + phase * phaseUnitM;
      signal.cnrDbHz = cnr * cnrUnitDbHz;
      // Not `missing ? NaN : value`, for which V8 allocates the value.
      if (range === missingRange) signal.pseudorange = NaN;
      if (phase === missingPhase) signal.phaseRange = NaN;
      if (cnr === 0) signal.cnrDbHz = NaN;
      signal.lockSeconds = lockSeconds[bits.unsignedAt(lockAt + lockBits * cell, lockBits)];
      signal.lossOfLock = false;
      signal.halfCycle = bits.unsignedAt(halfCycleAt + cell, 1) === 1;
    }
    // Some encoders leave the range of a satellite that they have lost at 0.
    if (wholeMs === MISSING_ROUGH_RANGE || wholeMs === 0 || count === 0) continue;
    keepSignals(signals, count);
    observation.satellite = satelliteId(system, satelliteNumbers[row]);
    observation.glonassChannel = hasChannels ? glonassChannelOf(bits.unsignedAt(infoAt + 4 * row, 4)) : null;
    satellites.push(observation);
  }
  return satellites;
}

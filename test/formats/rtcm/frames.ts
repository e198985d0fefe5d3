/** Builds frames bit by bit, for cases that no capture holds. It shares no code with the product. */
import { unixMsToGps, WEEK_SECONDS } from '../../../server/gnss/time.js';

export type Field = [width: number, value: number];

/** A Wednesday. */
export const NEAR = new Date('2024-03-13T12:00:00Z');
export const START = unixMsToGps(NEAR.getTime());
export const LIGHT_MS_M = 299_792.458;

export const bitsOf = (bytes: Uint8Array) =>
  Array.from(bytes, (byte) => byte.toString(2).padStart(8, '0')).join('');
export const bytesOf = (bits: string) =>
  Buffer.from((bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
export const fieldBits = ([width, value]: Field) =>
  width ? BigInt.asUintN(width, BigInt(value)).toString(2).padStart(width, '0') : '';

const CRC_OF_BYTE = Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 16;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x800000 ? 0x1864cfb : 0);
  return crc;
});

export function frameOf(message: Uint8Array) {
  const bytes = Buffer.concat([
    Buffer.of(0xd3, message.length >> 8, message.length),
    message,
    Buffer.alloc(3),
  ]);
  let crc = 0;
  for (let at = 0; at < bytes.length - 3; at++)
    crc = ((crc << 8) & 0xffffff) ^ CRC_OF_BYTE[(crc >> 16) ^ bytes[at]];
  bytes.writeUIntBE(crc, bytes.length - 3, 3);
  return bytes;
}

export const frame = (type: number, ...fields: Field[]) =>
  frameOf(bytesOf([[12, type] as Field, ...fields].map(fieldBits).join('')));

/** The messages of the valid frames in `bytes`. */
export function messagesIn(bytes: Uint8Array) {
  const messages: Buffer[] = [];
  for (let at = bytes.indexOf(0xd3); at >= 0; at = bytes.indexOf(0xd3, at)) {
    const length = (bytes[at + 1] << 8) | bytes[at + 2];
    const message = Buffer.from(bytes.subarray(at + 3, at + 3 + Math.min(length, 1023)));
    const isValid = frameOf(message).equals(bytes.subarray(at, at + length + 6));
    if (isValid) messages.push(message);
    at += isValid ? length + 6 : 1;
  }
  return messages;
}

const weekMs = (time: number) => Math.round((time % WEEK_SECONDS) * 1000);
const glonassMs = (time: number, leapSeconds = 18) => weekMs(time - leapSeconds + 10_800) % 86_400_000;

export interface Cell {
  satellite?: number;
  signalId?: number;
  range?: number;
  phase?: number;
  lock?: number;
  halfCycle?: boolean;
}

interface MsmOptions {
  more?: boolean;
  /** In the order of the masks. */
  cells?: Cell[];
  wholeMs?: number;
  channel?: number;
  leapSeconds?: number;
  /** In place of the constellation's own time. */
  timeField?: number;
}

/** An MSM4 to MSM7 at a GPS time; by default satellite 1 with signals 2 and 8, long locked. */
export function msm(type: number, time: number, options: MsmOptions = {}) {
  const { more = false, wholeMs = 70, channel = 0 } = options;
  const level = type % 10;
  const isFine = level >= 6;
  const hasRates = level % 2 === 1;
  const defaults = {
    satellite: 1,
    signalId: 2,
    range: 0,
    phase: 0,
    lock: isFine ? 704 : 15,
    halfCycle: false,
  };
  const cells = (options.cells ?? [{}, { signalId: 8 }]).map((cell) => ({ ...defaults, ...cell }));
  const satellites = [...new Set(cells.map((cell) => cell.satellite))];
  const signalIds = [...new Set(cells.map((cell) => cell.signalId))].sort((a, b) => a - b);
  const mask = (length: number, ids: number[]) =>
    Array.from({ length }, (_, i): Field => [1, Number(ids.includes(i + 1))]);
  const perSatellite = (width: number, value: number) => satellites.map((): Field => [width, value]);
  const perCell = (width: number, value: (cell: typeof defaults) => number) =>
    cells.map((cell): Field => [width, value(cell)]);
  const decade = Math.floor(type / 10);
  const ownTime =
    decade === 108
      ? 7 * 2 ** 27 + glonassMs(time, options.leapSeconds)
      : weekMs(decade === 112 ? time - 14 : time);
  return frame(
    type,
    [12, 0],
    [30, options.timeField ?? ownTime],
    [1, Number(more)],
    [18, 0],
    ...mask(64, satellites),
    ...mask(32, signalIds),
    ...satellites.flatMap((satellite) =>
      signalIds.map((id): Field => [
        1,
        Number(cells.some((cell) => cell.satellite === satellite && cell.signalId === id)),
      ]),
    ),
    ...perSatellite(8, wholeMs),
    ...perSatellite(hasRates ? 4 : 0, channel + 7),
    ...perSatellite(10, 0),
    ...perSatellite(hasRates ? 14 : 0, 0),
    ...perCell(isFine ? 20 : 15, (cell) => cell.range),
    ...perCell(isFine ? 24 : 22, (cell) => cell.phase),
    ...perCell(isFine ? 10 : 4, (cell) => cell.lock),
    ...perCell(1, (cell) => Number(cell.halfCycle)),
    ...perCell(isFine ? 10 : 6, () => 40),
    ...perCell(hasRates ? 15 : 0, () => 0),
  );
}

/** A 1003, 1004 or 1012 for satellite 1, whose L2 code is 3 m longer than its L1 code. */
export function legacy(
  type: number,
  time: number,
  { more = false, phaseM = 0, lock = 127, channel = 0 } = {},
) {
  const isGlonass = type === 1012;
  const extended = (width: number) => (type === 1003 ? 0 : width);
  const header: Field[] = [
    [12, 0],
    isGlonass ? [27, glonassMs(time)] : [30, weekMs(time)],
    [1, Number(more)],
    [5, 1],
    [4, 0],
  ];
  const phase: Field = [20, Math.round(phaseM / 0.0005)];
  const range: Field[] = isGlonass
    ? [
        [5, channel + 7],
        [25, 50_000],
      ]
    : [[24, 50_000]];
  const ambiguity: Field = isGlonass ? [7, 35] : [extended(8), 70];
  const cnr: Field = [extended(8), 160];
  const l1: Field[] = [[6, 1], [1, 0], ...range, phase, [7, lock], ambiguity, cnr];
  return frame(type, ...header, ...l1, [2, 3], [14, 150], [20, 0], [7, lock], cnr);
}

/** A 1019 with a circular orbit. */
export function gpsEphemeris(satellite: number, toe: number, { weeksOff = 0, health = 0 } = {}) {
  const week: Field = [10, Math.floor(toe / WEEK_SECONDS) + weeksOff];
  const sqrtA: Field = [32, 5153 * 2 ** 19];
  return frame(
    1019,
    [6, satellite],
    week,
    [228, 0],
    sqrtA,
    [16, (toe % WEEK_SECONDS) / 16],
    [176, 0],
    [6, health],
    [2, 0],
  );
}

/** A 1020 whose tb is the quarter of an hour at or before `time`. */
export function glonassEphemeris(satellite: number, time: number, channel: number) {
  const tb: Field = [7, Math.floor(glonassMs(time) / 900_000)];
  return frame(
    1020,
    [6, satellite],
    [5, channel + 7],
    [18, 0],
    tb,
    [24, 0],
    [27, 25_500 * 2 ** 11],
    [261, 0],
  );
}

export function referencePoint([x, y, z]: number[], isVirtual = false) {
  const axis = (meters: number): Field => [38, Math.round(meters * 1e4)];
  return frame(1005, [21, 0], [1, Number(isVirtual)], axis(x), [2, 0], axis(y), [2, 0], axis(z));
}

export const text = (value: string): Field[] => [
  [8, value.length],
  ...[...value].map((letter): Field => [8, letter.charCodeAt(0)]),
];

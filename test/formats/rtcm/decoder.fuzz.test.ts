import fc from 'fast-check';
import { expect, it } from 'vitest';
import { RtcmDecoder } from '../../../server/formats/rtcm/decoder.js';
import { recordingDate } from '../../../server/formats/rtcm/recording-date.js';
import { decodeAll, sortRecords, split } from './captures.js';
import {
  frameOf,
  glonassEphemeris,
  gpsEphemeris,
  legacy,
  msm,
  NEAR,
  referencePoint,
  START,
} from './frames.js';

const numRuns = Number(process.env.FUZZ_RUNS ?? 300);

const noise = fc.uint8Array({ maxLength: 1100, size: 'max' });
const falsePreambles = fc
  .array(fc.constantFrom(0xd3, 0, 1, 3, 255), { maxLength: 600, size: 'max' })
  .map((bytes) => Uint8Array.from(bytes));
const type = fc.oneof(
  fc.integer({ min: 1001, max: 1046 }),
  fc.integer({ min: 1070, max: 1138 }),
  fc.constantFrom(1264, 4076),
);
const garbageFrame = fc
  .tuple(type, fc.uint8Array({ minLength: 2, maxLength: 1023, size: 'max' }), fc.boolean())
  .map(([number, bytes, isSparse]) => {
    // Few set bits, or nearly every cell mask would be refused as too large.
    const message = Buffer.from(isSparse ? bytes.map((byte, i) => (i < 21 && byte % 8 ? 0 : byte)) : bytes);
    message.writeUInt16BE(number << 4);
    return frameOf(message);
  });
const time = fc
  .oneof(
    fc.integer({ min: -5, max: 5 }),
    fc.integer({ min: -4000, max: 4000 }),
    fc.integer({ min: -4e5, max: 4e5 }),
  )
  .map((second) => START + second);
const soundFrame = fc.oneof(
  fc
    .tuple(fc.constantFrom(1074, 1077, 1085, 1087, 1107, 1127), time, fc.boolean())
    .map(([number, at, more]) => msm(number, at, { more })),
  fc
    .tuple(fc.constantFrom(1003, 1004, 1012), time, fc.boolean())
    .map(([number, at, more]) => legacy(number, at, { more })),
  time.map((at) => gpsEphemeris(1 + (at % 5), at - (at % 16))),
  time.map((at) => glonassEphemeris(1, at, 0)),
);
const mutatedFrame = fc.tuple(soundFrame, fc.nat(), fc.nat(255), fc.nat(3)).map(([sound, at, byte, cut]) => {
  const message = Buffer.from(sound.subarray(3, -3 - cut));
  message[at % message.length] = byte;
  return frameOf(message);
});
const stream = fc.array(
  fc.oneof(noise, falsePreambles, garbageFrame, mutatedFrame, { arbitrary: soundFrame, weight: 6 }),
  { maxLength: 30, size: 'max' },
);

it('arbitrary bytes and valid frames of garbage give sound records, however they are split', () => {
  fc.assert(
    fc.property(stream, fc.array(fc.integer({ min: 1, max: 1500 }), { minLength: 1 }), (parts, sizes) => {
      const bytes = Buffer.concat(parts);
      const { records, epochs, ephemerides } = decodeAll([bytes], NEAR);
      expect(JSON.stringify(decodeAll(split(bytes, sizes), NEAR).records)).toBe(JSON.stringify(records));
      epochs.forEach(({ time, satellites }, i) => {
        expect(time).toBeGreaterThan(epochs[i - 1]?.time ?? 0);
        const names = satellites.flatMap(({ satellite, signals }) => [
          satellite,
          ...signals.map(({ code }) => satellite + code),
        ]);
        expect(new Set(names).size).toBe(names.length);
      });
      for (const { referenceTime } of ephemerides) expect(Number.isFinite(referenceTime)).toBe(true);
      expect(recordingDate(bytes, NEAR)?.getTime()).not.toBeNaN();
    }),
    { numRuns },
  );
}, 0);

it('no bytes stall it: a sound stream that follows them comes through', () => {
  const empty = Buffer.from('d300083f10007a130000003c8775', 'hex');
  const padding = Buffer.alloc(1029);
  const epochs = (from: number) => Buffer.concat([0, 1, 2, 3].map((second) => msm(1077, from + second)));
  fc.assert(
    fc.property(stream, (parts) => {
      const decoder = new RtcmDecoder({ near: NEAR });
      const last = sortRecords([
        ...decoder.push(Buffer.concat([...parts, padding])),
        ...decoder.flush(),
      ]).epochs.at(-1);
      const after = decoder.push(
        Buffer.concat([referencePoint([1, 2, 3]), epochs(Math.ceil(last?.time ?? START) + 10_000)]),
      );
      const { stations, epochs: delivered } = sortRecords([...after, ...decoder.end()]);
      expect(stations).toHaveLength(1);
      expect(delivered.length).toBeGreaterThanOrEqual(3);
    }),
    // An empty 1009 whose time falls among the sound epochs.
    { numRuns, examples: [[[empty]], [[empty, msm(1074, START)]]] },
  );
}, 0);

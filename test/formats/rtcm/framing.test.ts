import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { crc24q } from '../../../server/formats/rtcm/crc24q.js';
import { RtcmDecoder } from '../../../server/formats/rtcm/decoder.js';
import { describeWith } from '../../support/needs.js';
import { captureBytes, CAPTURES, decodeAll, sortRecords, split } from './captures.js';
import { frame, frameOf, msm, NEAR, referencePoint, START } from './frames.js';

const POSITION = referencePoint([1, 2, 3]);
const decode = (...parts: Uint8Array[]) => decodeAll([Buffer.concat(parts)], NEAR);

describe('framing', () => {
  it('gives the published check value of CRC-24Q', () => {
    expect(crc24q(new DataView(new TextEncoder().encode('123456789').buffer), 0, 9)).toBe(0xcde703);
  });

  it('finds the frames inside the supposed length of a stray preamble', () => {
    const { stations, stats } = decode(Buffer.of(0xd3, 0, 40), POSITION, POSITION, POSITION);
    expect(stations).toHaveLength(3);
    expect(stats.crcErrors).toBe(1);
  });

  it('finds them when the input ends inside that length', () => {
    expect(decode(Buffer.of(0xd3, 3, 255), POSITION, POSITION).stations).toHaveLength(2);
  });

  it('takes empty frames, skips NMEA and UBX, and counts types that it does not decode', () => {
    const ubx = Buffer.of(0xb5, 0x62, 1, 7, 2, 0, 0xd3, 0xd3, 9, 9);
    const { stations, stats } = decode(
      frameOf(Buffer.of()),
      Buffer.from('$GPTXT,1*00\r\n'),
      frame(4094),
      ubx,
      POSITION,
    );
    expect(stations).toHaveLength(1);
    expect(stats).toMatchObject({ frames: 3, crcErrors: 0, malformedMessages: 0 });
    expect([...stats.messageTypes]).toEqual([
      [4094, 1],
      [1005, 1],
    ]);
  });

  it('counts a message that is too short for its layout', () => {
    const types = [1004, 1005, 1008, 1012, 1013, 1019, 1020, 1033, 1077, 1264];
    const { records, stats } = decode(...types.map((type) => frame(type, [12, 0])));
    expect(records).toEqual([]);
    expect(stats.malformedMessages).toBe(types.length);
  });

  it('does not wait for the rest of a frame from before a reconnection', () => {
    const decoder = new RtcmDecoder({ near: NEAR });
    decoder.push(frame(4094, [4000, 0]).subarray(0, 20));
    decoder.reconnect();
    expect(sortRecords(decoder.push(POSITION)).stations).toHaveLength(1);
  });

  it('keeps no reference to a chunk, which its owner may reuse', () => {
    const decoder = new RtcmDecoder({ near: NEAR });
    const chunk = Buffer.from(POSITION.subarray(0, 10));
    decoder.push(chunk);
    chunk.fill(0);
    expect(decoder.push(POSITION.subarray(10))).toHaveLength(1);
  });

  it('warns of a cut inside a frame, and gives only whole epochs', () => {
    const whole = Buffer.concat(
      [0, 1, 2].flatMap((s) => [msm(1077, START + s, { more: true }), msm(1097, START + s)]),
    );
    const { epochs, warnings } = decode(whole.subarray(0, -5));
    expect(epochs).toEqual(decode(whole).epochs.slice(0, 2));
    expect(warnings).toEqual([expect.stringContaining('cut off')]);
  });
});

describeWith(['reference data'], 'framing of real captures', () => {
  it.each(CAPTURES)('$file has the frames that its index lists', (capture) => {
    const { stats } = decodeAll([captureBytes(capture)], new Date(capture.approxUtcStart));
    const types = Object.entries(capture.types);
    for (const [type, count] of types.filter(([name]) => !name.includes('_'))) {
      expect(stats.messageTypes.get(Number(type)), type).toBe(count);
    }
    expect(stats).toMatchObject({ frames: capture.frames, crcErrors: capture.crcFailures });
  });

  it('any split of the bytes gives the same output', () => {
    const size = fc.oneof(
      fc.integer({ min: 1, max: 8 }),
      fc.integer({ min: 1020, max: 1040 }),
      fc.integer({ min: 1, max: 5000 }),
    );
    const samples = CAPTURES.map((capture) => {
      const bytes = captureBytes(capture).subarray(0, 14_000);
      const near = new Date(capture.approxUtcStart);
      const summary = (sizes: number[]) => {
        const { records, stats } = decodeAll(split(bytes, sizes), near);
        return JSON.stringify([records, stats, [...stats.messageTypes]]);
      };
      return { summary, whole: summary([bytes.length]) };
    });
    for (const { summary, whole } of samples) {
      fc.assert(
        fc.property(fc.array(size, { minLength: 1, maxLength: 8 }), (sizes) => summary(sizes) === whole),
        { numRuns: 12, examples: [[[1]]] },
      );
    }
  });
});

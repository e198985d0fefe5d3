import { describe, expect, it } from 'vitest';
import { RtcmDecoder } from '../../../server/formats/rtcm/decoder.js';
import type { Epoch } from '../../../server/gnss/records.js';
import { DAY_SECONDS, WEEK_SECONDS } from '../../../server/gnss/time.js';
import { decodeAll, sortRecords } from './captures.js';
import { legacy, msm, NEAR, START } from './frames.js';

/** `2:GRE` is the epoch 2 s after the start, with those constellations. */
const outline = (epochs: Epoch[]) =>
  epochs
    .map(
      ({ time, satellites }) => `${time - START}:${satellites.map(({ satellite }) => satellite[0]).join('')}`,
    )
    .join(' ');
const decode = (frames: Uint8Array[]) => outline(decodeAll(frames, NEAR).epochs);
const epochAt = (second: number, types = [1077, 1087, 1097]) =>
  types.map((type, i) => msm(type, START + second, { more: i < types.length - 1 }));
const epochsAt = (...seconds: number[]) => seconds.flatMap((second) => epochAt(second));
const whole = (...seconds: number[]) => seconds.map((second) => `${second}:GRE`).join(' ');

/** A decoder that has seen a few epochs, and what each further step delivers. */
function running(frames = epochsAt(-3, -2, -1)) {
  const decoder = new RtcmDecoder({ near: NEAR });
  const push = (more: Uint8Array[]) => outline(sortRecords(decoder.push(Buffer.concat(more))).epochs);
  push(frames);
  return { decoder, push, flush: () => outline(sortRecords(decoder.flush()).epochs) };
}

describe('an epoch ends', () => {
  it('with the byte that clears the multiple-message flag', () => {
    const { push } = running();
    const bytes = Buffer.concat(epochAt(0));
    expect(push([bytes.subarray(0, -1)])).toBe('');
    expect(push([bytes.subarray(-1)])).toBe('0:GRE');
  });

  it('with an SBAS message that clears it', () => {
    const frames = (second: number) => epochAt(second, [1077, 1107]);
    expect(running(frames(-1)).push(frames(0))).toBe('-1:G 0:G');
  });

  it('with a newer epoch, if its last message is lost', () => {
    const { push } = running();
    expect(push(epochAt(0).slice(0, 2))).toBe('');
    expect(push(epochAt(1).slice(0, 1))).toBe('0:GR');
  });

  it("with the caller's timeout, once", () => {
    const { push, flush } = running();
    push(epochAt(0).slice(0, 2));
    expect(flush()).toBe('0:GR');
    expect(push([...epochAt(0).slice(2), ...epochAt(1)])).toBe('1:GRE');
  });

  it("with the caller's timeout, if it is the first", () => {
    expect(running(epochAt(0)).flush()).toBe('0:GRE');
  });
});

describe('a stream that clears the flag several times an epoch', () => {
  const families = (second: number) => [
    legacy(1004, START + second, { more: true }),
    legacy(1012, START + second),
    ...epochAt(second, [1075, 1085, 1095]),
    ...epochAt(second, [1077, 1087, 1097, 1127]),
  ];

  it('loses no constellation, even when it is joined in mid-epoch', () => {
    expect(decode([0, 1, 2].flatMap(families))).toBe('0:GREC 1:GREC 2:GREC');
    expect(decode([0, 1, 2].flatMap(families).slice(7))).toBe('0:EC 1:GREC 2:GREC');
  });

  it('is still delivered with its true last message', () => {
    expect(running([0, 1].flatMap(families)).push(families(2))).toBe('2:GREC');
  });

  it('is delivered promptly again some minutes after that message has ceased', () => {
    const alone = (second: number) => [msm(1077, START + second)];
    const { push } = running([-2, -1].flatMap((second) => [...alone(second), msm(1097, START + second)]));
    push(Array.from({ length: 130 }, (_, second) => alone(second)).flat());
    expect(push(alone(130))).toBe('130:G');
  });
});

describe('times', () => {
  it.each([20, 600, 200_000, -20, -200_000])('a lone epoch that is %i s off is dropped', (wild) => {
    const { push, flush } = running();
    expect(push(epochAt(wild)) + flush()).toBe('');
    expect(push(epochAt(0))).toBe('0:GRE');
  });

  it('a wild message inside an epoch does not split it, not even the first', () => {
    const frames = [0, 1, 2].flatMap((second) =>
      epochAt(second).toSpliced(1, 0, msm(1117, START + 900 * (second + 1), { more: true })),
    );
    expect(decode(frames)).toBe(whole(0, 1, 2));
  });

  it('a wild first time does not block the stream', () => {
    expect(decode(epochsAt(5000, 0, 1, 2))).toBe(whole(0, 1, 2));
  });

  it.each([10, 4000, 230_000])('a gap of %i s is followed with nothing lost', (gap) => {
    expect(decode(epochsAt(0, 1, gap, gap + 1, gap + 2))).toBe(whole(0, 1, gap, gap + 1, gap + 2));
  });

  it('a gap of days is followed when GLONASS speaks first', () => {
    const seconds = [0, 1, 2 * DAY_SECONDS + 600, 2 * DAY_SECONDS + 601];
    expect(decode(seconds.flatMap((second) => epochAt(second, [1087, 1077])))).toBe(
      seconds.map((second) => `${second}:RG`).join(' '),
    );
  });

  it('a change of rate is followed', () => {
    const seconds = [0, 1, 2, 32, 62, 92, 392, 692, 992, 993, 994];
    expect(decode(epochsAt(...seconds))).toBe(whole(...seconds));
  });

  it('epochs that a caster sends again are dropped', () => {
    expect(decode(epochsAt(0, 1, 2, 3, 1, 2, 3, 4))).toBe(whole(0, 1, 2, 3, 4));
  });

  it('a splice to an earlier time of week goes on in the next week, with a warning', () => {
    const { epochs, warnings } = decodeAll(epochsAt(0, 1, -90_000, -89_999, -89_998), NEAR);
    expect(outline(epochs)).toBe(
      whole(0, 1, ...[-90_000, -89_999, -89_998].map((second) => second + WEEK_SECONDS)),
    );
    expect(warnings).toEqual([expect.stringContaining('went back by 25.0 hours')]);
  });

  it('a reconnection after ten days starts over from the date that it is given', () => {
    const { decoder, push } = running();
    const later = 10 * DAY_SECONDS;
    decoder.reconnect(new Date(NEAR.getTime() + later * 1000));
    expect(push(epochsAt(later, later + 1))).toBe(whole(later, later + 1));
  });

  it('GLONASS joins its epoch when the date gets the leap seconds wrong', () => {
    const frames = [0, 1, 2, 3, 4, 5, 6].flatMap((second) => [
      msm(1077, START + second, { more: true }),
      msm(1087, START + second, { leapSeconds: 15 }),
    ]);
    expect(decode(frames)).toMatch(/5:GR 6:GR$/);
  });
});

import { describe, expect, it } from 'vitest';
import { ecefToPosition } from '../../../server/gnss/geodesy.js';
import { WEEK_SECONDS } from '../../../server/gnss/time.js';
import { describeWith } from '../../support/needs.js';
import { captureBytes, captureNamed, CAPTURES, decodeAll, decodeCapture } from './captures.js';
import { frame, NEAR, referencePoint, START, text, type Field } from './frames.js';

const decode = (...frames: Uint8Array[]) => decodeAll(frames, NEAR);

describe('station messages', () => {
  it('coordinates keep all 38 bits and their sign', () => {
    const position = [-6_378_137.0001, 13_743_895.3471, -0.0001];
    const { positionEcef } = decode(referencePoint(position)).stations[0];
    positionEcef!.forEach((axis, i) => expect(axis).toBeCloseTo(position[i], 6));
  });

  it('a position of zeros is no position', () => {
    expect(decode(referencePoint([0, 0, 0])).records).toEqual([]);
  });

  it('a computed station gets one warning', () => {
    const virtual = referencePoint([1, 2, 3], true);
    expect(decode(virtual, virtual).warnings).toEqual([expect.stringContaining('virtual station')]);
  });

  it('1007, 1008 and 1033 do not make the antenna seem to change, and their text is made plain', () => {
    const antenna = (name: string): Field[] => [[12, 0], ...text(name), [8, 0]];
    const { stations } = decode(
      frame(1007, ...antenna('DISH      NONE')),
      frame(1008, ...antenna('DISH NONE'), ...text('7')),
      frame(1033, ...antenna('DISH NONE\0'), ...['7', 'BOX\x1b\n2', '1.0', '42'].flatMap(text)),
      frame(1008, ...antenna('ADVNULLANTENNA'), ...text('')),
    );
    expect(stations).toEqual([
      { antenna: 'DISH NONE' },
      { antenna: 'DISH NONE' },
      { antenna: 'DISH NONE', receiver: 'BOX 2 42', firmware: '1.0' },
    ]);
  });
});

describe('VTEC models', () => {
  /** Degree 2 and order 1 at 450 km. */
  const model = (...coefficients: number[]): Field[] => [
    [20, START % WEEK_SECONDS],
    [38, 0],
    [2, 0],
    [8, 45],
    [4, 1],
    [4, 0],
    ...coefficients.map((tecu): Field => [16, Math.round(tecu / 0.005)]),
  ];

  it('1264 and 4076_201 list the cosine terms order by order, and then the sine terms', () => {
    const fields = model(1, 2, 3, 4, 5, -6, 7);
    const expected = {
      time: START,
      layers: [{ heightKm: 450, cosine: [[1], [2, 4], [3, 5, 0]], sine: [[0], [0, -6], [0, 7, 0]] }],
    };
    expect(decode(frame(1264, ...fields), frame(4076, [3, 1], [8, 201], ...fields)).harmonics).toEqual([
      expected,
      expected,
    ]);
  });

  it('a model with a coefficient out of range is not used', () => {
    expect(decode(frame(1264, ...model(1, -163.84, 3, 4, 5, 6, 7))).harmonics).toEqual([]);
  });
});

describeWith(['reference data'], 'stations and models in real captures', () => {
  it.each(CAPTURES.filter(({ lat }) => lat !== null))(
    '$file is where its index says, with that receiver',
    (capture) => {
      const { stations } = decodeAll(
        [captureBytes(capture).subarray(0, 300_000)],
        new Date(capture.approxUtcStart),
      );
      const { lat, lon } = ecefToPosition(stations.find(({ positionEcef }) => positionEcef)!.positionEcef!);
      expect(lat).toBeCloseTo(capture.lat!, 4);
      expect(lon).toBeCloseTo(capture.lon!, 4);
      const receivers = stations.flatMap(({ receiver }) => receiver?.split(' ')[0] ?? []);
      if (capture.receiver) expect(receivers).toContain(capture.receiver.split(' ')[0]);
    },
  );

  // The Sun drives the ionosphere, so after the mean the largest term is the one of day and night.
  it.each(['ssr_biases_vtec1264', 'ssr_igs4076'])('%s has the shape of a global ionosphere', (name) => {
    const [{ heightKm, cosine, sine }] = decodeCapture(captureNamed(name)).harmonics[0].layers;
    const largest = [...cosine.flat(), ...sine.flat()].sort((a, b) => Math.abs(b) - Math.abs(a));
    expect(heightKm).toBe(450);
    expect(largest.slice(0, 2)).toEqual([cosine[0][0], cosine[1][1]]);
    expect(cosine[1][1]).toBeGreaterThan(0);
  });
});

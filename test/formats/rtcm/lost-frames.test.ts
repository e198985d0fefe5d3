import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { Epoch } from '../../../server/gnss/records.js';
import { describeWith } from '../../support/needs.js';
import { captureBytes, captureNamed, decodeAll } from './captures.js';
import { frameOf, messagesIn } from './frames.js';

const rangesOf = (epochs: Epoch[]) =>
  epochs.flatMap(({ time, satellites }) =>
    satellites.map(({ satellite, signals }) => `${time} ${satellite} ${signals[0].pseudorange}`),
  );

describeWith(['reference data'], 'a link that loses frames', () => {
  it.each(['alloy', 'icy', 'moving', 'roma_msm5', 'str2'])('%s: what arrives keeps its own time', (name) => {
    const capture = captureNamed(name);
    const near = new Date(capture.approxUtcStart);
    const frames = messagesIn(captureBytes(capture).subarray(0, 40_000)).map(frameOf);
    const whole = new Set(rangesOf(decodeAll(frames, near).epochs));
    const luck = fc.array(fc.nat(9), { minLength: frames.length, maxLength: frames.length });
    fc.assert(
      fc.property(fc.noBias(luck), (draws) => {
        const ranges = rangesOf(
          decodeAll(
            frames.filter((_, i) => draws[i] >= 2),
            near,
          ).epochs,
        );
        expect(ranges.filter((range) => !whole.has(range))).toEqual([]);
        expect(ranges.length).toBeGreaterThan(whole.size / 4);
      }),
      { numRuns: 30, endOnFailure: true },
    );
  });
});

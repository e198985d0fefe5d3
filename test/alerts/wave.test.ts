import { describe, expect, it } from 'vitest';
import { BandPass } from '../../server/tec/links/band-pass.js';
import { link, newEngine, play } from './samples.js';

const ONSET = 3000;
const packet = (period: number) => (second: number) =>
  second > ONSET && second < ONSET + 3 * period ? Math.sin((2 * Math.PI * (second - ONSET)) / period) : 0;

describe.each([1, 30])('wave at %i s', (step) => {
  function changes(stec: (second: number) => number, enabled = true, elevation = 60) {
    const filter = new BandPass();
    const phase = (second: number) => stec(second) + 0.02 * Math.sin(second / 23);
    return play(newEngine(enabled ? { wave: { enabled } } : {}), [0, 7200, step], (second) => {
      filter.add(phase(second) - phase(second - step), step);
      return { links: [link(1, { dtec: Number.isNaN(filter.value) ? null : filter.value, elevation })] };
    });
  }

  it.each([220, 270, 360, 480])('fires once for a period of %i s, names the link, and resolves', (period) => {
    expect(changes(packet(period))).toMatchObject([
      { rule: 'wave', state: 'firing', satellites: ['G01'] },
      { rule: 'wave', state: 'resolved', peak: expect.closeTo(1, 0) },
    ]);
  });

  it('is off by default', () => expect(changes(packet(240), false)).toEqual([]));
  it('leaves low links to their multipath', () => expect(changes(packet(240), true, 20)).toEqual([]));

  it.each<[string, (second: number) => number]>([
    ['a step', (second) => (second > ONSET ? 5 : 0)],
    ['a pulse', (second) => (second > ONSET && second < ONSET + 120 ? 5 : 0)],
    ['a small wave', (second) => 0.3 * packet(240)(second)],
    ['a link that always swings', (second) => Math.sin(second / 40)],
  ])('ignores %s', (_, stec) => expect(changes(stec)).toEqual([]));
});

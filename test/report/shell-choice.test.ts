import { describe, expect, it } from 'vitest';
import { chooseShell } from '../../server/report/shell-choice.js';
import type { TecSample } from '../../server/tec/sample.js';
import type { Shell } from '../../shared/mapping.js';
import { asStored, IN_USE, POSITION, thinShellSamples } from './thin-shell.js';

const choose = (samples: Iterable<TecSample>) => chooseShell([...samples], POSITION, IN_USE)!;
const LOW: Shell = { mapping: 'slm', heightKm: 300 };

describe('the choice of a shell', () => {
  it.each<Shell>([LOW, { mapping: 'mslm', heightKm: 600 }, { mapping: 'mslm-code', heightKm: 350 }])(
    'finds $mapping at $heightKm km behind biases and gradients',
    (truth) => {
      const { best, inUse } = choose(thinShellSamples({ truth }));
      expect(best).toMatchObject(truth);
      expect(inUse.tiesWithBest).toBe(false);
    },
  );

  it('finds the height from the pseudoranges of a stored day', () => {
    const { observable, best, grid, inUse } = choose([...thinShellSamples({ truth: LOW })].map(asStored));
    expect(observable).toBe('code');
    expect(Math.abs(best.heightKm - 300)).toBeLessThanOrEqual(50);
    expect(grid).toContainEqual(expect.objectContaining({ ...LOW, tiesWithBest: true }));
    expect(inUse.tiesWithBest).toBe(false);
  });

  it('owes nothing to the calibrated values', () => {
    const samples = [...thinShellSamples({ truth: LOW, hours: 10 })];
    const skewed = samples.map((sample) => ({
      ...sample,
      links: sample.links.map((link) => ({ ...link, stec: link.stec! + link.elevation!, vtec: 1 })),
    }));
    expect(choose(skewed)).toEqual(choose(samples));
  });

  it('leaves out links that cross irregularities', () => {
    const samples = [...thinShellSamples({ truth: LOW })];
    for (const { links } of samples.slice(200, 240)) Object.assign(links[0], { stecPhase: 999, roti: 2 });
    expect(choose(samples).best).toMatchObject(LOW);
  });

  it('tells no candidates apart when noise drowns the difference', () => {
    expect(choose(thinShellSamples({ noise: 60 })).grid.every(({ tiesWithBest }) => tiesWithBest)).toBe(true);
  });

  it('gives no answer from a few hours', () => {
    expect(choose(thinShellSamples({ hours: 5 }))).toBeNull();
  });
});

import { expect, it } from 'vitest';
import { readBiasFiles } from '../../server/sources/files/file.js';
import { HOUR_MS } from '../../shared/units.js';
import { describeWith, referencePath } from '../support/needs.js';
import { againstCas } from './against-cas.js';
import { dayFiles, mean, rms, Run, runDays } from './runs.js';

const LONG_MS = 600_000;

function differences(a: Run, b: Run, afterMs: number) {
  const others = new Map(b.samples.map(({ timeMs, vtec }) => [timeMs, vtec]));
  return a.samples
    .filter(
      ({ timeMs, vtec }) => timeMs >= a.samples[0].timeMs + afterMs && vtec !== null && others.get(timeMs),
    )
    .map(({ timeMs, vtec }) => vtec! - others.get(timeMs)!);
}

async function expectConstellationsAlike(day: string, run: Run, names: string[]) {
  const rows = await againstCas(day, run);
  expect(rows.map(({ constellation }) => constellation).sort()).toEqual(names);
  const gps = rows.find(({ constellation }) => constellation === 'G')!;
  for (const row of rows) {
    expect(Math.abs(row.mean - gps.mean), row.constellation).toBeLessThan(3);
    expect(row.scatter, row.constellation).toBeLessThan(row.constellation === 'R' ? 8 : 3);
  }
}

describeWith(['reference data'], 'on real data', () => {
  it(
    'the neighbours AREG and AREQ agree, and published biases change little',
    { timeout: LONG_MS },
    async () => {
      const [areg, areq] = [await runDays(['AREG-2020-001']), await runDays(['AREQ-2020-001'])];
      const apart = differences(areg, areq, 2 * HOUR_MS);
      expect(apart.length).toBeGreaterThan(2000);
      expect(rms(apart)).toBeLessThan(1);

      const biases = await readBiasFiles(dayFiles('AREG-2020-001').biases);
      const published = await runDays(['AREG-2020-001'], new Run({}, undefined, biases));
      expect(published.engine.calibration().receiver_biases.map(({ group }) => group)).toContain(
        'G 1C-2W (published)',
      );
      expect(rms(differences(published, areg, 2 * HOUR_MS))).toBeLessThan(1);
    },
  );

  it(
    'BELE, once its first night’s bubbles are over, stays calibrated through the next',
    { timeout: LONG_MS },
    async () => {
      const run = await runDays(['BELE-2024-010', 'BELE-2024-011']);
      expect(run.engine.takeWarnings()).toEqual([expect.stringContaining('orbit of R10')]);
      expect(new Set(run.samples.slice(960).map(({ status }) => status))).toEqual(new Set(['calibrated']));
      const [night, day] = [run.samples.slice(20, 480), run.samples.slice(960, 2400)];
      expect(mean(night.map(({ roti }) => roti!))).toBeGreaterThan(0.5);
      expect(Math.max(...day.map(({ roti }) => roti!))).toBeLessThan(0.3);

      const steps = run.samples
        .slice(2860, 2901)
        .map(({ vtec }, index) => Math.abs(vtec! - run.samples[2859 + index].vtec!));
      const [atMidnight] = steps.splice(20, 1);
      expect(atMidnight).toBeLessThan(Math.max(...steps));
      await expectConstellationsAlike('BELE-2024-010', run, ['C3', 'E', 'G', 'R']);
    },
  );

  it('DGAR’s constellations stand together against CAS’s biases', { timeout: LONG_MS }, async () => {
    await expectConstellationsAlike('DGAR-2024-010', await runDays(['DGAR-2024-010']), ['E', 'G', 'R']);
  });

  it.each(['ASC1-2003-301', 'BRUS-2003-301'])('an X17 flare breaks no arc of %s', async (day) => {
    const run = await runDays([day]);
    const at = (time: string) =>
      run.samples.find(({ timeMs }) => timeMs >= Date.parse(`2003-10-28T${time}Z`))!;
    const [before, after] = [at('10:58'), at('11:10')];
    const high = before.links.filter(({ elevation }) => elevation! > 25);
    expect(high.length).toBeGreaterThan(2);
    expect(after.links.map(({ arc }) => arc)).toEqual(expect.arrayContaining(high.map(({ arc }) => arc)));
    expect(after.vtec! - before.vtec!).toBeGreaterThan(5);
    expect(run.engine.takeWarnings()).toEqual([]);
  });

  it('a quiet day at CEBR has no two disturbed links, in spite of the faulty G04', async () => {
    const run = await runDays(['CEBR-2020-001']);
    const disturbed = run.samples.map(({ links }) =>
      links.filter(({ roti, elevation }) => elevation && roti! > 0.5),
    );
    expect(Math.max(...disturbed.map(({ length }) => length))).toBeLessThan(2);
    expect(run.engine.takeWarnings()).toEqual([]);
  });

  it('two receivers in Canberra, with biases 70 TECU apart, agree within 19 minutes', async () => {
    const [septentrio, trimble] = await Promise.all(
      ['str1_polarx5_msm7', 'str2_netr9_msm4'].map((name) =>
        new Run().feedFiles([referencePath(`data/rtcm/${name}_weekroll_20180714.rtcm3`)]),
      ),
    );
    const apart = differences(septentrio, trimble, 600_000);
    expect(apart.length).toBeGreaterThan(400);
    expect(rms(apart)).toBeLessThan(1.5);
  });
});

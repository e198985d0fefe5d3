import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseCsv, runCli } from '../support/cli.js';
import { describeWith, referencePath } from '../support/needs.js';

describeWith(['reference data'], 'alerts on real days', () => {
  const days = JSON.parse(readFileSync(referencePath('data/days/index.json'), 'utf8'));

  async function firings(name: string) {
    const { obs, nav } = days.find((day) => day.name === name);
    const path = (file: string) => referencePath(`data/days/${file}`);
    const { code, stdout } = await runCli(['process', path(obs), '--nav', path(nav), '--output', 'alerts']);
    expect(code).toBe(0);
    return parseCsv(stdout).filter(({ state }) => state === 'firing');
  }
  const clockTimes = async (name: string, rule: string) =>
    (await firings(name)).filter((row) => row.rule === rule).map(({ time }) => time.slice(11, 19));
  const between = (from: string, to: string) => (time: string) => time >= from && time < to;

  it.each(['ASC1-2003-301', 'BRUS-2003-301'])('spike fires once for the X17 flare at %s', async (name) => {
    const times = (await clockTimes(name, 'spike')).filter(between('10:30', '12:00'));
    expect(times.map(between('11:00', '11:05'))).toEqual([true]);
  });

  it('spike does not fire for it at GARL, in darkness', async () => {
    expect((await clockTimes('GARL-2003-301', 'spike')).filter(between('10:30', '12:00'))).toEqual([]);
  });

  it('irregularity fires for the bubbles at BELE, and not by day', async () => {
    const times = await clockTimes('BELE-2024-010', 'irregularity');
    expect(times.filter(between('00', '06'))).not.toEqual([]);
    expect(times.filter(between('08', '20'))).toEqual([]);
  });

  const withFaultySatellite = ['CEBR-2020-001', 'AREG-2020-001'];
  it.each(withFaultySatellite)('the faulty G04 fires nothing at %s', async (name) => {
    expect(await firings(name)).toEqual([]);
  });

  const quiet = days.filter(
    ({ name, map }) => map && !/^(BOR1|BAKE)/.test(name) && !withFaultySatellite.includes(name),
  );
  it.each(quiet.map(({ name }) => name))('spike stays quiet on %s', async (name) => {
    expect(await clockTimes(name, 'spike')).toEqual([]);
  });
});

import { describe, expect, it } from 'vitest';
import { EphemerisPool } from '../../server/gnss/ephemeris-pool.js';
import { unixMsToGps } from '../../server/gnss/time.js';
import { readBiasFiles } from '../../server/sources/files/file-products.js';
import { biasPrior, StationPriors } from '../../server/tec/calibration/bias-prior.js';
import { bestPair, signalPair } from '../../server/tec/links/signal-pair.js';
import { captureNamed, decodeCapture } from '../formats/rtcm/captures.js';
import { dcbText, saved } from '../support/made-files.js';
import { describeWith } from '../support/needs.js';
import { observed, START } from './made-up.js';
import { Run } from './runs.js';

const pairOf = (satellite: string, codes: string[]) =>
  bestPair(satellite, observed(satellite, codes, 40).signals, null)!;

describe('a BeiDou satellite with a low number', () => {
  const [same, different] = [6.4e-9, 1e-9].map((tgd2) => ({ tgd1: 6.4e-9, tgd2 }));

  it.each([
    ['2026-07-05', ['2I', '6I', '7D'], same, 'C3 2I-6I', 4],
    ['2026-07-05', ['2I', '6I'], same, 'C3 2I-6I', 4],
    ['2026-07-05', ['2I', '7D'], different, 'C3 2I-7D', 54],
    ['2026-07-05', ['2I', '6I'], different, 'C2 2I-6I', 4],
    ['2026-07-05', ['2I', '6I', '7I'], different, 'C2 2I-7I', 4],
    ['2024-01-10', ['2I', '6I', '5P'], same, 'C3 2I-6I', 4],
    // A converter that copies TGD1 into TGD2.
    ['2019-01-20', ['2I', '6I'], same, 'C2 2I-6I', 4],
    ['2019-01-20', ['2I', '7I'], same, 'C2 2I-7I', 54],
  ])('on %s with %j and %j is of %s, known to %i TECU', (day, codes, delays, group, sigma) => {
    const prior = biasPrior(
      'C07',
      pairOf('C07', codes),
      unixMsToGps(Date.parse(day)),
      delays,
      undefined,
      codes,
    );
    expect([prior.group, Math.round(prior.sigma)]).toEqual([group, sigma]);
  });
});

it('pairs QZSS’s L1C/B as it does L1C/A', () => {
  const pair = pairOf('J04', ['1L', '1E', '2L', '5Q']);
  expect(pair.label).toBe('1E-2L');
  expect(biasPrior('J04', pair, START, { tgd: 1e-9 }, undefined).bias).toBeCloseTo(1.846, 2);
});

describe('published biases', () => {
  const files = (period: string) => {
    const lines = ['G01   1.000  0.010', 'G02   2.000  0.010', 'G     MADE 12345M001   10.000  0.100'];
    return readBiasFiles([saved('P1P2.DCB', dcbText('P1-P2', lines, period))]);
  };

  // A nanosecond of P1 − P2 lowers code STEC by 2.854 TECU.
  it('give the receiver’s prior, which is looser where P(Y) stands in for C/A', async () => {
    const priors = new StationPriors(new EphemerisPool(), await files('YEAR 2024, MONTH 03'), () => {});
    const priorOf = (satellite: string, higher: string) =>
      priors.of(satellite, signalPair(satellite, higher, '2W', null)!, START);
    expect(priorOf('G01', '1W').receiver).toBeUndefined();
    priors.name({ names: ['MADE'] });
    const bias = expect.closeTo(-28.54, 1);
    expect(priorOf('G01', '1W')).toMatchObject({
      sigma: 1.5,
      receiver: { bias, sigma: expect.closeTo(1.5, 1) },
    });
    expect(priorOf('G01', '1C')).toMatchObject({
      sigma: 2.5,
      receiver: { bias, sigma: expect.closeTo(4.5, 1) },
    });
    // A satellite that the file lacks has the broadcast zero, where that value does not hold.
    expect(priorOf('G03', '1W').receiver).toBeUndefined();
  });

  it.each([
    ['YEAR 2024, MONTH 03', []],
    ['YEAR 2003, MONTH 04', [/P1P2.DCB: its biases end on 2003-04-30/, /--biases files cover none/]],
  ])('of %s warn of %s', async (period, warnings) => {
    const { engine } = new Run({}, new EphemerisPool(), await files(period));
    const satellites = ['G01', 'G02', 'G03', 'G04'].map((id) => observed(id, ['1C', '2W'], 40));
    for (const hours of [0, 1, 2]) engine.update({ time: START + hours * 3600, satellites });
    expect(engine.takeWarnings()).toEqual(warnings.map((pattern) => expect.stringMatching(pattern)));
  });
});

describeWith(['reference data'], 'real broadcast delays', () => {
  function priorsOf(capture: string) {
    const { ephemerides } = decodeCapture(captureNamed(capture));
    const pool = new EphemerisPool();
    for (const ephemeris of ephemerides) pool.add(ephemeris);
    const priors = new StationPriors(pool, undefined, () => {});
    return (satellite: string, ...codes: string[]) =>
      priors.of(satellite, pairOf(satellite, codes), ephemerides[0].referenceTime);
  }

  it('tell the generations of July 2026 apart', () => {
    const priorOf = priorsOf('rtkbase');
    const groups = ['C07', 'C10', 'C13', 'C14'].map((satellite) => priorOf(satellite, '2I', '6I').group[1]);
    expect(groups).toEqual(['3', '2', '3', '3']);
  });

  it.each([
    ['alloy_msm7', 'C11', '2I', '7I'],
    ['roma_eph', 'E03', '1C', '7Q'],
  ])('are not believed where %s has zeros for all', (capture, satellite, ...codes) => {
    expect(priorsOf(capture)(satellite, ...codes).sigma).toBeGreaterThan(10);
  });
});

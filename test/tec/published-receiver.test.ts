import { describe, expect, it } from 'vitest';
import type { SatelliteBiases } from '../../server/gnss/satellite-biases.js';
import { receiverBiasSeconds, satelliteBiasSeconds } from '../../server/simulator/biases.js';
import { SimulatedStation } from '../../server/simulator/station.js';
import { delayCodes, minutes } from './made-up.js';
import { Run } from './runs.js';

const station = new SimulatedStation({ systems: ['G'], slipsPerHour: 0 });
const records = minutes(station, 0, 300);

const TRUE_BIASES: SatelliteBiases = {
  differenceSeconds: (satellite, higher, lower) =>
    satelliteBiasSeconds(satellite, higher) - satelliteBiasSeconds(satellite, lower),
  receiverDifference: (_station, _system, higher, lower) => ({
    seconds: receiverBiasSeconds(1, 'G01', higher, null) - receiverBiasSeconds(1, 'G01', lower, null),
    sigmaSeconds: 0,
  }),
};

/** The receiver's codes are `meters` later than the file says. */
function runWith(meters: number) {
  const run = new Run({}, undefined, TRUE_BIASES);
  run.engine.describe({}, 'SIM');
  run.feed(records, delayCodes(meters));
  const errors = run.samples
    .filter(({ status }) => status === 'calibrated')
    .map(({ vtec, timeMs, vtecSigma }) => Math.abs(vtec! - station.trueVtec(timeMs)) / vtecSigma!);
  return { run, errors, bias: run.engine.calibration().receiver_biases[0].bias };
}

describe('a published bias of the receiver', () => {
  const { receiver } = station.trueBiases('G01', '1C', '2W');

  it('holds the calibration to it', () => {
    const { run, errors, bias } = runWith(0);
    expect(Math.abs(bias - receiver)).toBeLessThan(1);
    expect(errors.length).toBeGreaterThan(480);
    expect(run.engine.takeWarnings()).toEqual([]);
  });

  it.each([-3, 3, 30])(
    'that is wrong by %d m is named and left out, and gives no wrong calibrated value',
    (meters) => {
      const { run, errors, bias } = runWith(meters);
      expect(run.engine.takeWarnings()).toEqual([expect.stringContaining('is not the published one')]);
      expect(Math.abs(bias - receiver - 9.52 * meters)).toBeLessThan(6);
      expect(run.last.status).toBe('calibrated');
      expect(Math.max(...errors)).toBeLessThan(2);
    },
  );
});

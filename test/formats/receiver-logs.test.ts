import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { convbinAdvice, recogniseReceiverLog } from '../../server/formats/receiver-logs.js';
import { novatelLog } from '../support/made-files.js';
import { describeWith, referencePath } from '../support/needs.js';

it('recognises NovAtel, and says if it lacks measurements', () => {
  expect(recogniseReceiverLog(novatelLog().subarray(7))).toEqual({ format: 'nov', hasMeasurements: true });
  expect(convbinAdvice(recogniseReceiverLog(novatelLog(42))!, 'a')).toContain('must send RANGEB');
});

it('takes no run of false starts for a log', () => {
  const starts = [
    [0xb5, 0x62],
    [0x24, 0x40],
    [0xaa, 0x44, 0x12],
  ];
  const piece = fc.tuple(
    fc.constantFrom(...starts),
    fc.array(fc.integer({ min: 1, max: 20 }), { maxLength: 30 }),
  );
  fc.assert(
    fc.property(fc.array(piece, { minLength: 300, maxLength: 400 }), (pieces) => {
      expect(recogniseReceiverLog(Uint8Array.from(pieces.flat(2)))).toBeNull();
    }),
    { numRuns: 10 },
  );
});

describeWith(['reference data'], 'real bytes', () => {
  it.each([
    ['receivers/16dBatt_no_interference_coldstart.ubx.gz', 'ubx'],
    ['receivers/20230919-114418.ubx', 'ubx'],
    ['receivers/F9T-L2-5min.ubx.gz', 'ubx'],
    ['receivers/pygnssutils_testobsdata.ubx', 'ubx'],
    ['receivers/rxm_sfrbx_glo.ubx', 'ubx'],
    ['receivers/log_0000.sbf', 'sbf'],
    ['rtcm/roma_msm5_20260206.rtcm3', null],
    ['receivers/GEOP092I.24o.gz', null],
  ])('of %s, from anywhere, are %s', (name, format) => {
    const stored = readFileSync(referencePath(`data/${name}`));
    const bytes = name.endsWith('.gz') ? gunzipSync(stored) : stored;
    expect(recogniseReceiverLog(bytes.subarray(1001, 80_000))?.format ?? null).toBe(format);
  });
});

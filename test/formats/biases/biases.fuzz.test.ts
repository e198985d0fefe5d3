import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseCodeDcb, parseIonexBiases } from '../../../server/formats/biases/bias-files.js';
import { BiasTable } from '../../../server/formats/biases/bias-table.js';
import { InputError } from '../../../server/input-error.js';
import { dcbText, MADE_START } from '../../support/made-files.js';

const ionexHeader = [
  ['  2022     3     4     0     0     0', 'EPOCH OF FIRST MAP'],
  ['  2022     3     5     0     0     0', 'EPOCH OF LAST MAP'],
  ['    01    -1.500     0.010', 'PRN / BIAS / RMS'],
  ['Reference observables for MADE 12345M001 (G): C1W-C2W', 'COMMENT'],
  ['   G  MADE 12345M001          20.000     0.050', 'STATION / BIAS / RMS'],
  ['', 'END OF HEADER'],
].map(([content, label]) => `${content.padEnd(60)}${label}\n`);

it.each([
  ['IONEX', ionexHeader.join(''), parseIonexBiases],
  [
    'CODE DCB',
    dcbText('P1-P2', ['G01   -1.500  0.010', 'G     MADE 12345M001   20.000  0.050']),
    parseCodeDcb,
  ],
])('damaged %s gives finite receivers’ biases, or a clear error', (_name, text, parse) => {
  const lookUp = (bytes: Buffer) => {
    const table = new BiasTable([{ name: 'made', ...parse(bytes) }]);
    table.outOfDate(MADE_START);
    return table.receiverDifference({ names: ['MADE'] }, 'G', '1W', '2W', MADE_START);
  };
  expect(lookUp(Buffer.from(text))?.seconds).toBeCloseTo(20e-9, 15);
  const edit = fc.tuple(fc.nat(text.length - 1), fc.constantFrom(...Buffer.from(' 09.-EG\n\0')));
  fc.assert(
    fc.property(fc.array(fc.noBias(edit), { minLength: 1, maxLength: 6 }), (edits) => {
      const bytes = Buffer.from(text);
      for (const [at, byte] of edits) bytes[at] = byte;
      let values: number[];
      try {
        values = Object.values(lookUp(bytes) ?? {});
      } catch (error) {
        if (error instanceof InputError) return;
        throw error;
      }
      expect(values.filter((value) => !Number.isFinite(value))).toEqual([]);
    }),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 300) },
  );
});

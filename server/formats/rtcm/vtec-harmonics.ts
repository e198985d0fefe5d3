/** The VTEC message of the IGS SSR format 1.00 (IM201 in 4076), and RTCM 1264, which has the same fields. */
import type { VtecHarmonics } from '../../gnss/records.js';
import { WEEK_SECONDS } from '../../gnss/time.js';
import type { BitReader } from './bit-reader.js';

type Layer = VtecHarmonics['layers'][number];

const IGS_VTEC_MESSAGE = 201;
const COEFFICIENT_UNIT_TECU = 0.005;
const MISSING_COEFFICIENT = -(2 ** 15);

/** Reads the two fields with which 4076 tells its messages apart. */
export function isIgsVtec(bits: BitReader): boolean {
  if (bits.remaining < 11) return false;
  bits.skip(3); // IDF001 version
  return bits.unsigned(8) === IGS_VTEC_MESSAGE; // IDF002
}

/** Null if the message is malformed or lacks a coefficient. Its `time` is the second of the GPS week. */
export function decodeVtecHarmonics(bits: BitReader): VtecHarmonics | null {
  if (bits.remaining < 60) return null;
  const time = bits.unsigned(20); // IDF003
  bits.skip(4 + 1 + 4 + 16 + 4); // IDF004 interval, IDF005 multiple message, IDF007 to IDF009 issue and origin
  bits.skip(9); // IDF041 quality
  const layers = Array.from({ length: bits.unsigned(2) + 1 }, () => readLayer(bits)); // IDF035
  return time < WEEK_SECONDS && layers.every((layer) => layer !== null) ? { time, layers } : null;
}

function readLayer(bits: BitReader): Layer | null {
  if (bits.remaining < 16) return null;
  const heightKm = bits.unsigned(8) * 10; // IDF036
  const degree = bits.unsigned(4) + 1; // IDF037
  const order = bits.unsigned(4) + 1; // IDF038
  const cosine = readCoefficients(bits, degree, 0, order); // IDF039
  const sine = readCoefficients(bits, degree, 1, order); // IDF040
  return cosine && sine && { heightKm, cosine, sine };
}

/** They are sent order by order, each from its lowest degree up. Those not sent are 0. */
function readCoefficients(
  bits: BitReader,
  degree: number,
  firstOrder: number,
  lastOrder: number,
): number[][] | null {
  const table = Array.from({ length: degree + 1 }, (_, n) => new Array<number>(n + 1).fill(0));
  for (let m = firstOrder; m <= lastOrder; m++) {
    for (let n = m; n <= degree; n++) {
      const field = bits.remaining < 16 ? MISSING_COEFFICIENT : bits.signed(16);
      if (field === MISSING_COEFFICIENT) return null;
      table[n][m] = field * COEFFICIENT_UNIT_TECU;
    }
  }
  return table;
}

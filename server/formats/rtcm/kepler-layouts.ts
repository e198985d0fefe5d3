/** The Keplerian ephemeris messages of RTCM 10403.3, field by field after the message number. */
import type { GroupDelays, KeplerEphemeris } from '../../gnss/ephemeris.js';
import type { System } from '../../gnss/signals.js';

export type Element = Exclude<
  keyof KeplerEphemeris,
  'kind' | 'satellite' | 'referenceTime' | 'healthy' | 'groupDelays' | 'clock'
>;
export type FieldName = Element | keyof GroupDelays | 'number' | 'week' | 'health' | 'af0' | 'af1';

export interface Field {
  /** Null for a field that TEC has no use for. */
  name: FieldName | null;
  bits: number;
  isSigned: boolean;
  scale: number;
}

export interface KeplerLayout {
  system: System;
  /** The GPS week in which the constellation's week 0 began. */
  firstWeek: number;
  /** The bits of the health field that mark the satellite as unusable. */
  unhealthyBits: number;
  fields: Field[];
}

const uint = (name: FieldName, bits: number, scale = 1): Field => ({ name, bits, isSigned: false, scale });
const int = (name: FieldName, bits: number, scale: number): Field => ({ name, bits, isSigned: true, scale });
const semicircles = (name: FieldName, bits: number, scale: number): Field => int(name, bits, scale * Math.PI);
const unused = (bits: number): Field => ({ name: null, bits, isSigned: false, scale: 1 });

/** The run from Crs to the rate of the node, which all but NavIC send in this order. */
function orbit(harmonicBits: number, radiusUnit: number, angleUnit: number, toe: Field): Field[] {
  return [
    int('crs', harmonicBits, radiusUnit),
    semicircles('meanMotionCorrection', 16, 2 ** -43),
    semicircles('meanAnomaly', 32, 2 ** -31),
    int('cuc', harmonicBits, angleUnit),
    uint('eccentricity', 32, 2 ** -33),
    int('cus', harmonicBits, angleUnit),
    uint('sqrtSemiMajorAxis', 32, 2 ** -19),
    toe,
    int('cic', harmonicBits, angleUnit),
    semicircles('ascendingNode', 32, 2 ** -31),
    int('cis', harmonicBits, angleUnit),
    semicircles('inclination', 32, 2 ** -31),
    int('crc', harmonicBits, radiusUnit),
    semicircles('argumentOfPerigee', 32, 2 ** -31),
    semicircles('ascendingNodeRate', 24, 2 ** -43),
  ];
}

const GPS: KeplerLayout = {
  system: 'G',
  firstWeek: 0,
  unhealthyBits: 0b111111,
  fields: [
    uint('number', 6),
    uint('week', 10),
    unused(4 + 2), // URA, code on L2
    semicircles('inclinationRate', 14, 2 ** -43),
    unused(8 + 16 + 8), // IODE, toc, af2
    int('af1', 16, 2 ** -43),
    int('af0', 22, 2 ** -31),
    unused(10), // IODC
    ...orbit(16, 2 ** -5, 2 ** -29, uint('toeSecondOfWeek', 16, 16)),
    int('tgd', 8, 2 ** -31),
    uint('health', 6),
    unused(1 + 1), // L2 P data flag, fit interval
  ],
};

const NAVIC: KeplerLayout = {
  system: 'I',
  firstWeek: 1024,
  unhealthyBits: 0b11,
  fields: [
    uint('number', 6),
    uint('week', 10),
    int('af0', 22, 2 ** -31),
    int('af1', 16, 2 ** -43),
    unused(8 + 4 + 16), // af2, URA, toc
    int('tgd', 8, 2 ** -31),
    semicircles('meanMotionCorrection', 22, 2 ** -41),
    unused(8 + 10), // IODEC, reserved
    uint('health', 2), // L5 and S flags
    int('cuc', 15, 2 ** -28),
    int('cus', 15, 2 ** -28),
    int('cic', 15, 2 ** -28),
    int('cis', 15, 2 ** -28),
    int('crc', 15, 2 ** -4),
    int('crs', 15, 2 ** -4),
    semicircles('inclinationRate', 14, 2 ** -43),
    semicircles('meanAnomaly', 32, 2 ** -31),
    uint('toeSecondOfWeek', 16, 16),
    uint('eccentricity', 32, 2 ** -33),
    uint('sqrtSemiMajorAxis', 32, 2 ** -19),
    semicircles('ascendingNode', 32, 2 ** -31),
    semicircles('argumentOfPerigee', 32, 2 ** -31),
    semicircles('ascendingNodeRate', 22, 2 ** -41),
    semicircles('inclination', 32, 2 ** -31),
    unused(2 + 2), // spare
  ],
};

const BEIDOU: KeplerLayout = {
  system: 'C',
  firstWeek: 1356,
  unhealthyBits: 0b1,
  fields: [
    uint('number', 6),
    uint('week', 13),
    unused(4), // URAI
    semicircles('inclinationRate', 14, 2 ** -43),
    unused(5 + 17 + 11), // AODE, toc, a2
    int('af1', 22, 2 ** -50),
    int('af0', 24, 2 ** -33),
    unused(5), // AODC
    ...orbit(18, 2 ** -6, 2 ** -31, uint('toeSecondOfWeek', 17, 8)),
    int('tgd1', 10, 1e-10),
    int('tgd2', 10, 1e-10),
    uint('health', 1),
  ],
};

const QZSS: KeplerLayout = {
  system: 'J',
  firstWeek: 0,
  // A satellite sends L1C/A or L1C/B and marks the other as unhealthy, so those two bits say nothing.
  unhealthyBits: 0b101110,
  fields: [
    uint('number', 4),
    unused(16 + 8), // toc, af2
    int('af1', 16, 2 ** -43),
    int('af0', 22, 2 ** -31),
    unused(8), // IODE
    ...orbit(16, 2 ** -5, 2 ** -29, uint('toeSecondOfWeek', 16, 16)),
    semicircles('inclinationRate', 14, 2 ** -43),
    unused(2), // code on L2
    uint('week', 10),
    unused(4), // URA
    uint('health', 6),
    int('tgd', 8, 2 ** -31),
    unused(10 + 1), // IODC, fit interval
  ],
};

function galileo(...tail: Field[]): KeplerLayout {
  const fields = [
    uint('number', 6),
    uint('week', 12),
    unused(10 + 8), // IODnav, SISA
    semicircles('inclinationRate', 14, 2 ** -43),
    unused(14 + 6), // toc, af2
    int('af1', 21, 2 ** -46),
    int('af0', 31, 2 ** -34),
    ...orbit(16, 2 ** -5, 2 ** -29, uint('toeSecondOfWeek', 14, 60)),
    int('bgdE5a', 10, 2 ** -32),
    ...tail,
  ];
  return { system: 'E', firstWeek: 1024, unhealthyBits: 0b111111, fields };
}

export const KEPLER_LAYOUTS = new Map<number, KeplerLayout>([
  [1019, GPS],
  [1041, NAVIC],
  [1042, BEIDOU],
  [1044, QZSS],
  // F/NAV: the health and data validity of E5a.
  [1045, galileo(uint('health', 2 + 1), unused(7))],
  // I/NAV: the health and data validity of E5b, then of E1-B.
  [1046, galileo(int('bgdE5b', 10, 2 ** -32), uint('health', 2 + 1 + 2 + 1), unused(2))],
]);

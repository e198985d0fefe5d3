import {
  type GlonassEphemeris,
  GROUP_DELAY_NAMES,
  type GroupDelays,
  type KeplerEphemeris,
  type Vector3,
} from '../../gnss/ephemeris.js';
import { satelliteId } from '../../gnss/signals.js';
import { BEIDOU_LAG_SECONDS, DAY_SECONDS, WEEK_SECONDS, type GpsSeconds } from '../../gnss/time.js';
import type { BitReader } from './bit-reader.js';
import { type Field, type FieldName, KEPLER_LAYOUTS, type KeplerLayout } from './kepler-layouts.js';
import { glonassChannelOf } from './observation-message.js';

const GLONASS_BITS = 348;
const GLONASS_TB_UNIT_SECONDS = 900;

/** Scratch space for decodeKepler. Filling an object that has its keys is several times faster than growing one. */
const values = Object.fromEntries(
  [...KEPLER_LAYOUTS.values()].flatMap(({ fields }) => fields.map(({ name }) => [name, NaN])),
) as Record<FieldName, number>;

/** Receivers send zeros for a satellite whose message they have not yet collected. */
function isOrbitRadius(radiusM: number): boolean {
  return radiusM > 2e7 && radiusM < 5e7;
}

/** Into `values`. False if the message ends early. */
function readFields(fields: Field[], bits: BitReader): boolean {
  for (let index = 0; index < fields.length; index++) {
    const { name, bits: width, isSigned, scale } = fields[index];
    if (bits.remaining < width) return false;
    if (name === null) bits.skip(width);
    else values[name] = (isSigned ? bits.signed(width) : bits.unsigned(width)) * scale;
  }
  return true;
}

/**
 * Null if the message is malformed. Its `referenceTime` is by the week as sent, which may have wrapped or be
 * plain wrong.
 */
export function decodeKepler(layout: KeplerLayout, bits: BitReader): KeplerEphemeris | null {
  const delayNames = GROUP_DELAY_NAMES[layout.system];
  for (const name of delayNames) values[name] = NaN;
  if (!readFields(layout.fields, bits)) return null;
  const { number, toeSecondOfWeek, sqrtSemiMajorAxis } = values;
  if (number === 0 || toeSecondOfWeek >= WEEK_SECONDS || !isOrbitRadius(sqrtSemiMajorAxis ** 2)) return null;

  const groupDelays: GroupDelays = {};
  for (const name of delayNames) if (!Number.isNaN(values[name])) groupDelays[name] = values[name];
  const lagSeconds = layout.system === 'C' ? BEIDOU_LAG_SECONDS : 0;
  return {
    kind: 'kepler',
    satellite: satelliteId(layout.system, number),
    referenceTime: (layout.firstWeek + values.week) * WEEK_SECONDS + toeSecondOfWeek + lagSeconds,
    healthy: (values.health & layout.unhealthyBits) === 0,
    clock: { offset: values.af0, drift: values.af1 },
    toeSecondOfWeek,
    sqrtSemiMajorAxis,
    eccentricity: values.eccentricity,
    meanAnomaly: values.meanAnomaly,
    meanMotionCorrection: values.meanMotionCorrection,
    argumentOfPerigee: values.argumentOfPerigee,
    inclination: values.inclination,
    inclinationRate: values.inclinationRate,
    ascendingNode: values.ascendingNode,
    ascendingNodeRate: values.ascendingNodeRate,
    cuc: values.cuc,
    cus: values.cus,
    crc: values.crc,
    crs: values.crs,
    cic: values.cic,
    cis: values.cis,
    groupDelays,
  };
}

/** Message 1020; null if it is malformed. Its `referenceTime` is tb, in seconds of the GLONASS day. */
export function decodeGlonassEphemeris(bits: BitReader): GlonassEphemeris | null {
  if (bits.remaining < GLONASS_BITS) return null;
  const number = bits.unsigned(6); // DF038
  const channel = glonassChannelOf(bits.unsigned(5)); // DF040
  bits.skip(1 + 1 + 2 + 12); // almanac health and its availability, P1, tk
  const healthy = !bits.flag(); // the top bit of Bn
  bits.skip(1); // P2
  const referenceTime: GpsSeconds = bits.unsigned(7) * GLONASS_TB_UNIT_SECONDS;
  const position: Vector3 = [0, 0, 0];
  const velocity: Vector3 = [0, 0, 0];
  const lunisolarAcceleration: Vector3 = [0, 0, 0];
  for (let axis = 0; axis < 3; axis++) {
    velocity[axis] = bits.signMagnitude(24) * 2 ** -20 * 1000;
    position[axis] = bits.signMagnitude(27) * 2 ** -11 * 1000;
    lunisolarAcceleration[axis] = bits.signMagnitude(5) * 2 ** -30 * 1000;
  }
  bits.skip(1); // P3
  const drift = bits.signMagnitude(11) * 2 ** -40; // γn
  bits.skip(2 + 1); // P, ln
  const offset = -bits.signMagnitude(22) * 2 ** -30; // τn is how far the clock is behind
  if (number === 0 || channel === null || referenceTime > DAY_SECONDS) return null;
  if (!isOrbitRadius(Math.hypot(...position))) return null;
  const satellite = satelliteId('R', number);
  return {
    kind: 'glonass',
    satellite,
    referenceTime,
    healthy,
    clock: { offset, drift },
    channel,
    position,
    velocity,
    lunisolarAcceleration,
  };
}

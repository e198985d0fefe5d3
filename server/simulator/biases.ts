/** Code biases in seconds of delay, with the sizes that real satellites and receivers show. */
import type { GroupDelays } from '../gnss/ephemeris.js';
import { carrierHz, type SatelliteId, satelliteNumber, type SignalCode, systemOf } from '../gnss/signals.js';
import { keyOf, normal, uniform } from './noise.js';

const NANOSECOND = 1e-9;
/** What the broadcast value misses on each signal: about 1 TECU on a pair. */
const RESIDUAL_SECONDS = 0.25 * NANOSECOND;
/** Of a signal for which nothing is broadcast. */
const UNBROADCAST_SECONDS = 2 * NANOSECOND;
const RECEIVER_SECONDS = 12 * NANOSECOND;
const BEIDOU_GENERATION_SECONDS = 2 * NANOSECOND;
const GLONASS_SECONDS_PER_CHANNEL = 0.15 * NANOSECOND;

export function isBeidou3(satellite: SatelliteId): boolean {
  return systemOf(satellite) === 'C' && satelliteNumber(satellite) >= 19;
}

/** Whole multiples of each message's resolution, so that they survive encoding unchanged. */
export function broadcastDelays(satellite: SatelliteId): GroupDelays {
  const steps = (name: string, most: number): number =>
    Math.round(most * uniform(keyOf(0, `${satellite} ${name}`)));
  switch (systemOf(satellite)) {
    case 'G':
      return { tgd: steps('tgd', 28) * 2 ** -31 };
    case 'E':
      return { bgdE5a: steps('bgd', 30) * 2 ** -32, bgdE5b: (steps('bgd', 30) + steps('E5b', 4)) * 2 ** -32 };
    case 'C':
      return { tgd1: steps('tgd1', 200) * 1e-10, tgd2: steps('tgd2', 80) * 1e-10 };
    default:
      return {};
  }
}

/** The delay that the broadcast message implies for a signal, or undefined if it says nothing about it. */
function impliedDelay(satellite: SatelliteId, code: SignalCode): number | undefined {
  const { tgd = 0, bgdE5a = 0, bgdE5b = 0, tgd1, tgd2 } = broadcastDelays(satellite);
  const system = systemOf(satellite);
  const gamma = (carrierHz(system, '1C', null) / carrierHz(system, code, null)) ** 2;
  const byBand: Partial<Record<string, number>> = {
    G1: tgd,
    G2: gamma * tgd,
    E1: bgdE5b,
    E5: bgdE5b + (gamma - 1) * bgdE5a,
    E7: gamma * bgdE5b,
    C2: tgd1,
    C7: tgd2,
    C6: 0,
  };
  return byBand[system + code[0]];
}

export function satelliteBiasSeconds(satellite: SatelliteId, code: SignalCode): number {
  const implied = impliedDelay(satellite, code);
  const scatter = normal(keyOf(0, `${satellite} ${code} bias`));
  return implied === undefined ? UNBROADCAST_SECONDS * scatter : implied + RESIDUAL_SECONDS * scatter;
}

/** One for each constellation and signal; it also differs by BeiDou generation and GLONASS channel. */
export function receiverBiasSeconds(
  seed: number,
  satellite: SatelliteId,
  code: SignalCode,
  glonassChannel: number | null,
): number {
  const key = keyOf(seed, `${systemOf(satellite)} ${code} receiver`);
  return (
    RECEIVER_SECONDS * uniform(key, 0) +
    (isBeidou3(satellite) ? BEIDOU_GENERATION_SECONDS * uniform(key, 1) : 0) +
    (glonassChannel ?? 0) * GLONASS_SECONDS_PER_CHANNEL * uniform(key, 2)
  );
}

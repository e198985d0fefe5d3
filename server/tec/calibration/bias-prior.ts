import type { Tecu } from '../../../shared/units.js';
import type { GroupDelays } from '../../gnss/ephemeris.js';
import type { SatelliteBiases } from '../../gnss/satellite-biases.js';
import { isBeidou2, type SatelliteId, SPEED_OF_LIGHT_M_S, systemOf } from '../../gnss/signals.js';
import type { GpsSeconds } from '../../gnss/time.js';
import type { SignalPair } from '../links/signal-pair.js';

/** What is known beforehand of the amount by which a satellite raises code STEC. */
export interface BiasPrior {
  /** The links that share one receiver bias and one zero point, such as `G 1C-2W`. */
  group: string;
  bias: Tecu;
  sigma: Tecu;
  /** This station's receiver bias for the group, where a file lists it: the same sign and zero point as `bias`. */
  receiver?: { bias: Tecu; sigma: Tecu };
}

export type PriorSource = (satellite: SatelliteId, pair: SignalPair, time: GpsSeconds) => BiasPrior;

interface BroadcastBias {
  /** bias(higher) − bias(lower); NaN if the message lacks it. γ is the squared ratio of the carriers. */
  seconds: (delays: GroupDelays, gamma: number) => number;
  /** The scatter over satellites that remains with it, as a receiver sees it. */
  sigma: Tecu;
}

const fromTgd = ({ tgd = NaN }: GroupDelays, gamma: number): number => (1 - gamma) * tgd;

/** By constellation and bands (IS-GPS-200 20.3.3.3.3.2, Galileo OS SIS ICD 5.1.5, BDS-SIS-ICD-B1I 5.2.4.10). */
const BROADCAST: Partial<Record<string, BroadcastBias>> = {
  G12: { seconds: fromTgd, sigma: 2.5 },
  J12: { seconds: fromTgd, sigma: 2.5 },
  I95: { seconds: fromTgd, sigma: 5 },
  E15: { seconds: ({ bgdE5a = NaN }, gamma) => (1 - gamma) * bgdE5a, sigma: 1.5 },
  E17: { seconds: ({ bgdE5b = NaN }, gamma) => (1 - gamma) * bgdE5b, sigma: 1.5 },
  C26: { seconds: ({ tgd1 = NaN }) => tgd1, sigma: 4 },
  C27: { seconds: ({ tgd1 = NaN, tgd2 = NaN }) => tgd1 - tgd2, sigma: 4 },
};
/** GPS's TGD is defined for the P(Y) codes; C/A differs from P(Y) by satellite. */
const GPS_P_CODE_SIGMA: Tecu = 1.5;
const PUBLISHED_SIGMA: Tecu = 1.5;
/** A receiver delays each GLONASS channel differently, which no satellite product can hold. */
const GLONASS_CHANNEL_SIGMA: Tecu = 8;
/** The scatter over satellites with no correction, in metres of range difference. */
const UNKNOWN_SIGMA_M = { G: 1.6, R: 1.2, E: 1.5, C: 6, J: 1.5, I: 3 } as const;

function broadcastBias(satellite: SatelliteId, pair: SignalPair): BroadcastBias | undefined {
  const key = systemOf(satellite) + pair.higher[0] + pair.lower[0];
  // TGD2 is for B2I, which BeiDou-3 replaced with B2b on the same carrier.
  return key === 'C27' && !isBeidou2(satellite) ? undefined : BROADCAST[key];
}

export function hasBroadcastBias(satellite: SatelliteId, pair: SignalPair): boolean {
  return broadcastBias(satellite, pair) !== undefined;
}

/** Published and broadcast biases have different zero points, so their links never share a group. */
export function biasPrior(
  satellite: SatelliteId,
  pair: SignalPair,
  time: GpsSeconds,
  delays: GroupDelays | null,
  published: SatelliteBiases | undefined,
): BiasPrior {
  const system = systemOf(satellite);
  const generation = system !== 'C' ? '' : isBeidou2(satellite) ? '2' : '3';
  const group = `${system}${generation} ${pair.label}`;
  const tecuPerSecond = -pair.tecuPerMeter * SPEED_OF_LIGHT_M_S;

  const publishedSeconds = published?.differenceSeconds(satellite, pair.higher, pair.lower, time) ?? null;
  if (publishedSeconds !== null) {
    const sigma = system === 'R' ? GLONASS_CHANNEL_SIGMA : PUBLISHED_SIGMA;
    return { group: `${group} (published)`, bias: publishedSeconds * tecuPerSecond, sigma };
  }

  const broadcast = broadcastBias(satellite, pair);
  const seconds = broadcast?.seconds(delays ?? {}, (pair.higherHz / pair.lowerHz) ** 2) ?? NaN;
  if (!broadcast || Number.isNaN(seconds)) {
    return { group, bias: 0, sigma: UNKNOWN_SIGMA_M[system] * pair.tecuPerMeter };
  }
  const isGpsPCode = system === 'G' && 'WPY'.includes(pair.higher[1]);
  return { group, bias: seconds * tecuPerSecond, sigma: isGpsPCode ? GPS_P_CODE_SIGMA : broadcast.sigma };
}

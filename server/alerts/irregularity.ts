import type { Rules } from '../../shared/alerts.js';
import type { TecSample } from '../tec/sample.js';
import { levelOf, type Reading } from './reading.js';

/** The value is the ROTI that `rule.links` links reach, so one faulty satellite cannot raise it. */
export function irregularityReading({ links }: TecSample, rule: Rules['irregularity']): Reading | null {
  const highest: number[] = new Array<number>(rule.links).fill(-1);
  const satellites: string[] = [];
  // A link without an orbit may be at the horizon, where noise alone gives a high ROTI.
  const hasOrbits = links.some((link) => link.elevation !== null);
  for (const { roti, satellite, elevation } of links) {
    if (roti === null || (hasOrbits && elevation === null)) continue;
    if (roti > rule.roti) satellites.push(satellite);
    if (roti <= highest[0]) continue;
    let place = 0;
    for (; place + 1 < highest.length && highest[place + 1] < roti; place++)
      highest[place] = highest[place + 1];
    highest[place] = roti;
  }
  if (highest[0] < 0) return null;
  return {
    value: highest[0],
    level: levelOf(highest[0], rule.roti, rule.hysteresis),
    satellites,
    describe: (value) => `ROTI is ${value.toFixed(2)} TECU/min or more on ${rule.links} or more links`,
  };
}

import type { Rules } from '../../shared/alerts.js';
import type { TecSample } from '../tec/sample.js';
import { levelOf, type Reading, satellitesBehind } from './reading.js';

export function thresholdReading(
  { vtec, status, links }: TecSample,
  rule: Rules['threshold'],
): Reading | null {
  if (vtec === null || status !== 'calibrated') return null;
  const { warning, critical, below, hysteresis } = rule;
  const high = vtec > critical ? 'critical' : levelOf(vtec, warning, hysteresis);
  const low =
    below === null || high === 'warning' || high === 'critical'
      ? 'clear'
      : levelOf(-vtec, -below, hysteresis);
  const falling = low !== 'clear';
  const level = falling ? low : high;
  return {
    value: vtec,
    level,
    falling,
    satellites: satellitesBehind(links, level),
    describe: (value) => {
      const limit = falling ? `below ${below}` : `above ${high === 'critical' ? critical : warning}`;
      return `VTEC is ${value.toFixed(1)} TECU, ${limit}`;
    },
  };
}

import type { RuleName } from '../../shared/alerts.js';

export const RULE_TITLES: Record<RuleName, string> = {
  threshold: 'Threshold',
  spike: 'Spike',
  irregularity: 'Irregularity',
  anomaly: 'Anomaly',
  stale: 'Stale',
};

/** By the first letter of a satellite's RINEX name. */
export const CONSTELLATION_NAMES: Record<string, string> = {
  G: 'GPS',
  R: 'GLONASS',
  E: 'Galileo',
  C: 'BeiDou',
  J: 'QZSS',
  I: 'NavIC',
};

/** The name of a satellite's colour in theme.css. */
export const constellationColor = (satellite: string): string =>
  CONSTELLATION_NAMES[satellite[0]]?.toLowerCase() ?? 'muted';

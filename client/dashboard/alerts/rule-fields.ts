import { RULE_NAMES, type RuleName, type RuleOverrides, type Rules } from '../../../shared/alerts.js';

export interface RuleField<Key = string> {
  key: Key;
  label: string;
  unit: string;
  /** An empty field switches this limit off. */
  isOptional?: boolean;
}

const hold = { key: 'hold_seconds', label: 'Fire after', unit: 's' } as const;
const clear = { key: 'clear_seconds', label: 'Resolve after', unit: 's' } as const;
const hysteresis = { key: 'hysteresis', label: 'Hysteresis', unit: 'TECU' } as const;

export const RULE_FORMS: { [Name in RuleName]: { about: string; fields: RuleField<keyof Rules[Name]>[] } } = {
  threshold: {
    about: 'Calibrated VTEC passes a level.',
    fields: [
      { key: 'warning', label: 'Warning above', unit: 'TECU' },
      { key: 'critical', label: 'Critical above', unit: 'TECU' },
      { key: 'below', label: 'Warning below', unit: 'TECU', isOptional: true },
      hysteresis,
      hold,
      clear,
    ],
  },
  spike: {
    about: 'VTEC rises suddenly, as in a solar flare. Works before calibration.',
    fields: [{ key: 'rise', label: 'Rise in 5 min', unit: 'TECU' }, hysteresis, hold, clear],
  },
  irregularity: {
    about: 'ROTI is high on several links, as in a plasma bubble.',
    fields: [
      { key: 'roti', label: 'ROTI above', unit: 'TECU/min' },
      { key: 'links', label: 'On at least', unit: 'links' },
      { ...hysteresis, unit: 'TECU/min' },
      hold,
      clear,
    ],
  },
  anomaly: {
    about: 'VTEC departs from the usual value for the time of day.',
    fields: [
      { key: 'percent', label: 'By more than', unit: '%' },
      { key: 'departure', label: 'And more than', unit: 'TECU' },
      { key: 'days', label: 'History needed', unit: 'days' },
      hysteresis,
      hold,
      clear,
    ],
  },
  stale: { about: 'No data arrives.', fields: [hold, clear] },
  blind: { about: 'Data arrives, but gives no VTEC.', fields: [hold, clear] },
  wave: {
    about: 'A link oscillates with a period of a few minutes, as after an earthquake.',
    fields: [
      { key: 'amplitude', label: 'Amplitude above', unit: 'TECU' },
      { key: 'ratio', label: 'And above', unit: '× background' },
      hysteresis,
      hold,
      clear,
    ],
  },
};

/** Only what differs from the configuration, so that later changes to the rest of it still take effect. */
export function overridesOf(edited: Rules, configured: Rules): RuleOverrides {
  const changes = RULE_NAMES.map((name) => {
    const base = new Map(Object.entries(configured[name]));
    return [name, Object.entries(edited[name]).filter(([key, value]) => value !== base.get(key))] as const;
  });
  return Object.fromEntries(
    changes
      .filter(([, values]) => values.length > 0)
      .map(([name, values]) => [name, Object.fromEntries(values)]),
  );
}

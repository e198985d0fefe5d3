/** What a source table's entry promises. Operators fill these in by hand, so the stream has the last word. */
import { KEPLER_LAYOUTS } from '../rtcm/kepler-layouts.js';
import { isLegacyObservation } from '../rtcm/legacy.js';
import { msmLevel } from '../rtcm/msm.js';
import type { Mount } from './source-table.js';

const DUAL_FREQUENCY_LEGACY = [1003, 1004, 1011, 1012];

export type TecOutlook =
  | 'yes'
  | 'virtual'
  | 'maybe'
  | 'no: not RTCM 3'
  | 'no: no observations'
  | 'no: MSM1-3 only'
  | 'no: one frequency';

/** Null where the table does not tell. */
export function isDualFrequency({ carrier, messageTypes }: Mount): boolean | null {
  if (carrier) return carrier >= 2;
  return messageTypes.some((type) => DUAL_FREQUENCY_LEGACY.includes(type)) ? true : null;
}

/** Null where the table lists no messages. */
export function hasEphemerides({ messageTypes }: Mount): boolean | null {
  if (messageTypes.length === 0) return null;
  return messageTypes.some((type) => type === 1020 || KEPLER_LAYOUTS.has(type));
}

export function tecOutlook(mount: Mount): TecOutlook {
  const types = mount.messageTypes;
  if (!/RTCM[\s_-]*V?3|MSM/i.test(mount.format) && !(/^RTCM$/i.test(mount.format) && types.length > 0)) {
    return 'no: not RTCM 3';
  }
  if (
    types.length > 0 &&
    !types.some((type) => msmLevel(type) >= 4 || DUAL_FREQUENCY_LEGACY.includes(type))
  ) {
    if (types.some((type) => msmLevel(type) > 0)) return 'no: MSM1-3 only';
    return types.some(isLegacyObservation) ? 'no: one frequency' : 'no: no observations';
  }
  const isDual = isDualFrequency(mount);
  if (isDual === false) return 'no: one frequency';
  if (isDual === null) return 'maybe';
  return mount.isNetworkSolution ? 'virtual' : 'yes';
}

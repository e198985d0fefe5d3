/** What a source table's entry promises. Operators fill these in by hand, so the stream has the last word. */
import { KEPLER_LAYOUTS } from '../rtcm/kepler-layouts.js';
import { isLegacyObservation } from '../rtcm/legacy.js';
import { msmLevel } from '../rtcm/msm.js';
import type { Mount } from './source-table.js';

const DUAL_FREQUENCY_LEGACY = [1003, 1004, 1011, 1012];
/** Position, antenna, receiver, date, text, GLONASS biases, and makers' own. */
const STATION_MESSAGES = [1005, 1006, 1007, 1008, 1013, 1029, 1032, 1033, 1230, 4072, 4092, 4094];
const VAGUE_FORMAT = /^(?:RTCM|unknown|none|[?-]*)$/i;

const isEphemeris = (type: number): boolean => type === 1020 || KEPLER_LAYOUTS.has(type);
const isObservation = (type: number): boolean => msmLevel(type) > 0 || isLegacyObservation(type);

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
  return messageTypes.some(isEphemeris);
}

/** The name can be pasted into a shell or a configuration as it is. */
export function hasPlainName({ name }: Mount): boolean {
  return /^\w[\w.-]{0,99}$/.test(name);
}

/** Those that can serve as `--nav`, best first: a network's whole sky before one receiver's, then by constellations. */
export function ephemerisMounts(mounts: Mount[]): Mount[] {
  const worth = ({ messageTypes }: Mount): number =>
    new Set(messageTypes.filter(isEphemeris)).size + (messageTypes.some(isObservation) ? 0 : 100);
  return mounts
    .filter((mount) => hasEphemerides(mount) && hasPlainName(mount))
    .sort((a, b) => worth(b) - worth(a));
}

export function tecOutlook(mount: Mount): TecOutlook {
  const { format, messageTypes: types } = mount;
  const isRtcm3 = /RTCM[\s_-]*V?3|MSM/i.test(format) || (VAGUE_FORMAT.test(format) && types.length > 0);
  if (!isRtcm3 && !VAGUE_FORMAT.test(format)) return 'no: not RTCM 3';
  const isDual = isDualFrequency(mount);
  if (
    types.length > 0 &&
    !types.some((type) => msmLevel(type) >= 4 || DUAL_FREQUENCY_LEGACY.includes(type))
  ) {
    if (types.some((type) => msmLevel(type) > 0)) return 'no: MSM1-3 only';
    if (types.some(isLegacyObservation)) return 'no: one frequency';
    // Some casters list only the messages that are set by hand, and leave out the observations.
    return isDual && types.every((type) => STATION_MESSAGES.includes(type)) ? 'maybe' : 'no: no observations';
  }
  if (isDual === false) return 'no: one frequency';
  if (isDual === null || !isRtcm3) return 'maybe';
  return mount.isNetworkSolution ? 'virtual' : 'yes';
}

/** Which files are of one station. */
import type { Meters } from '../../../shared/units.js';
import type { StationDescription } from '../../gnss/records.js';

/** Headers' positions are approximate, and a converter's differs from file to file. */
const SAME_PLACE_M = 100;
const SAME_MARKER_M = 1000;
/** Files with no marker may be of two antennas on one roof. */
const SAME_ANTENNA_M = 1;
/** What converters and loggers write where nobody has named the marker. */
const PLACEHOLDER = /^(\W*|0+|\W*unknown\W*|none|n\/a|default|marker( ?name)?|geo\+\+)$/i;

/** In capitals; undefined if it is missing or a placeholder. */
function trueMarker({ marker = '' }: StationDescription): string | undefined {
  return PLACEHOLDER.test(marker) ? undefined : marker.toUpperCase();
}

const differ = (a: string | undefined, b: string | undefined): boolean =>
  a !== undefined && b !== undefined && a !== b;

/** NaN unless both positions are known. */
export function separation(
  { positionEcef: a }: StationDescription,
  { positionEcef: b }: StationDescription,
): Meters {
  return a && b ? Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) : NaN;
}

export function areDifferentPlaces(a: StationDescription, b: StationDescription): boolean {
  const shareMarker = trueMarker(a) !== undefined && trueMarker(a) === trueMarker(b);
  return separation(a, b) > (shareMarker ? SAME_MARKER_M : SAME_PLACE_M);
}

/** Two receivers' versions of one satellite have different biases and phases. */
export function areDifferentReceivers(a: StationDescription, b: StationDescription): boolean {
  return differ(trueMarker(a), trueMarker(b)) || differ(a.receiver, b.receiver);
}

/** Undefined where the descriptions do not tell. */
export function areSameStation(a: StationDescription, b: StationDescription): boolean | undefined {
  if (areDifferentPlaces(a, b)) return false;
  if (trueMarker(a) && trueMarker(b)) return trueMarker(a) === trueMarker(b);
  if (Number.isNaN(separation(a, b))) return undefined;
  const sharePlaceholder = a.marker !== undefined && a.marker === b.marker && !areDifferentReceivers(a, b);
  return sharePlaceholder || separation(a, b) < SAME_ANTENNA_M;
}

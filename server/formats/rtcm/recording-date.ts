import { DAY_MS, type UnixMs } from '../../../shared/units.js';
import { gpsToUnixMs } from '../../gnss/time.js';
import { decodeKepler } from './ephemerides.js';
import { Framer } from './framer.js';
import { KEPLER_LAYOUTS } from './kepler-layouts.js';
import { WEEK_MS } from './observation-message.js';
import { decodeSystemDate } from './station-messages.js';
import { WEEK_NUMBER_PERIOD } from './week-numbers.js';

const RTCM3_PUBLISHED_MS = Date.UTC(2004, 1);
const ERA_MS = WEEK_NUMBER_PERIOD * WEEK_MS;
/** The first satellites are enough, and keep the answer near the start of a long recording. */
const MAX_WITNESSES = 64;

/**
 * Roughly when a recording was made, from its first bytes (a megabyte is plenty): good to some hours, as `near`
 * for the decoder. Null if they hold neither a message 1013 nor a Keplerian ephemeris.
 *
 * Each satellite and the first 1013 has a vote. A date that cannot be, because its week number has wrapped or is
 * on another constellation's count, is moved by whole 1,024 weeks to the last one before `today`.
 */
export function recordingDate(bytes: Uint8Array, today = new Date()): Date | null {
  const latestMs = today.getTime() + DAY_MS;
  const witnesses = new Map<string, UnixMs>();
  const wholeDatesMs: UnixMs[] = [];
  const hear = (witness: string, timeMs: UnixMs, isWhole: boolean): void => {
    if (witnesses.has(witness) || witnesses.size === MAX_WITNESSES) return;
    witnesses.set(witness, timeMs + Math.floor((latestMs - timeMs) / ERA_MS) * ERA_MS);
    if (isWhole && timeMs >= RTCM3_PUBLISHED_MS && timeMs <= latestMs) wholeDatesMs.push(timeMs);
  };

  const framer = new Framer((type, bits) => {
    const layout = KEPLER_LAYOUTS.get(type);
    const ephemeris = layout && decodeKepler(layout, bits);
    if (ephemeris)
      hear(ephemeris.satellite, gpsToUnixMs(ephemeris.referenceTime), 'EC'.includes(layout.system));
    const dateMs = type === 1013 ? decodeSystemDate(bits) : null;
    if (dateMs !== null && dateMs >= RTCM3_PUBLISHED_MS) hear('1013', dateMs, true);
  });
  framer.push(bytes);
  framer.end();

  const datesMs = [...witnesses.values()];
  const support = (dateMs: UnixMs): number =>
    datesMs.filter((other) => Math.abs(other - dateMs) < DAY_MS).length;
  const [bestMs] = datesMs.toSorted((a, b) => support(b) - support(a));
  if (bestMs === undefined) return null;
  const inEarlierEra = wholeDatesMs.find((dateMs) => Math.abs(dateMs + ERA_MS - bestMs) < DAY_MS);
  const agreeing = datesMs.filter((other) => Math.abs(other - bestMs) < DAY_MS).sort((a, b) => a - b);
  return new Date(inEarlierEra ?? agreeing[agreeing.length >> 1]);
}

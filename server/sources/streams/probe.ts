import { filter, firstValueFrom, map, timeout } from 'rxjs';
import type { NetworkAddress } from '../address.js';
import { FrameWatch } from './frame-watch.js';
import { type NetworkOptions, networkSource } from './network.js';
import type { SourceEvent } from './source-event.js';
import { DEFAULT_TIMING } from './timing.js';

interface Verdict {
  ok: boolean;
  message: string;
}

export interface ProbeOptions extends NetworkOptions {
  /** Default false: any RTCM 3 will do, as from a mount of ephemerides. */
  needsObservations?: boolean;
  /** Default 35 s, which allows for a stream of 30 s. */
  patienceMs?: number;
}

/** Connects as a station would, until the first data or the first failure. It never retries, and never rejects. */
export function probeStream(
  address: NetworkAddress,
  { needsObservations = false, patienceMs = 35_000, ...options }: ProbeOptions = {},
): Promise<Verdict> {
  const watch = new FrameWatch(DEFAULT_TIMING, 0);
  let lastStatus = '';
  const judge = (event: SourceEvent): Verdict | null => {
    if (event.kind === 'status') {
      lastStatus = event.message;
      return ['connecting', 'waiting'].includes(event.status) ? null : { ok: false, message: event.message };
    }
    if (event.kind === 'bytes') watch.push(event.bytes, 0);
    if (watch.hasObservations) return { ok: true, message: 'Observations arrive in RTCM 3.' };
    return watch.hasFrames && !needsObservations ? { ok: true, message: 'RTCM 3 arrives.' } : null;
  };
  const giveUp = (): Verdict[] => {
    const seconds = patienceMs / 1000;
    const message = watch.hasFrames
      ? `RTCM 3 arrives, but no observations within ${seconds} s. A mount of ephemerides belongs after --nav.`
      : `No RTCM 3 came within ${seconds} s. ${lastStatus}`;
    return [{ ok: false, message }];
  };
  return firstValueFrom(
    networkSource(address, options).pipe(
      map(judge),
      filter((verdict) => verdict !== null),
      timeout({ first: patienceMs, with: giveUp }),
    ),
  );
}

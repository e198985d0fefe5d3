import { expect, it } from 'vitest';
import { FloodLimit } from '../../../server/sources/streams/flood-limit.js';
import { FrameWatch } from '../../../server/sources/streams/frame-watch.js';
import { DEFAULT_TIMING } from '../../../server/sources/streams/timing.js';
import { gpsEphemeris, msm, START } from '../../formats/rtcm/frames.js';

/** The first whole second of silence at which the watchdog barks, after ten frames. */
function patienceSeconds(frame: Uint8Array, intervalSeconds: number) {
  const watch = new FrameWatch(DEFAULT_TIMING, 0);
  for (let i = 1; i <= 10; i++) {
    expect(watch.isSilent(i * intervalSeconds * 1000)).toBe(false);
    watch.push(frame, i * intervalSeconds * 1000);
  }
  let seconds = 0;
  while (!watch.isSilent((10 * intervalSeconds + seconds) * 1000)) seconds++;
  return seconds;
}

it('the watchdog allows a 1 Hz stream 20 s, and a slow or ephemeris-only one 75 s', () => {
  expect(patienceSeconds(msm(1077, START), 1)).toBe(21);
  expect(patienceSeconds(msm(1077, START), 30)).toBe(76);
  expect(patienceSeconds(msm(1077, START), 60)).toBe(76);
  expect(patienceSeconds(gpsEphemeris(1, 0), 1)).toBe(76);
});

it('false preambles count against the flood limit by the work that they make', () => {
  const bytes = Buffer.alloc(30_000, Buffer.of(0xd3, 3, 255));
  expect(new FrameWatch(DEFAULT_TIMING, 0).push(bytes, 0)).toBeGreaterThan(20 * bytes.length);
});

it('the flood limit passes a burst, then the rate, and saves up no more than one burst', () => {
  const limit = new FloodLimit({ burstBytes: 1000, maxBytesPerSecond: 100 });
  expect(limit.spend(1000, 0)).toBe(0);
  expect(limit.spend(50, 0)).toBe(500);
  expect(limit.spend(50, 1000)).toBe(0);
  expect(limit.spend(1100, 1e9)).toBe(1000);
});

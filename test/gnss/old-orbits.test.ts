import { expect, it } from 'vitest';
import type { Ephemeris } from '../../server/gnss/ephemeris.js';
import { satellitePosition } from '../../server/gnss/orbit.js';
import { median } from '../../shared/statistics.js';
import { captureNamed, decodeCapture } from '../formats/rtcm/captures.js';
import { describeWith } from '../support/needs.js';

const healthyOrbits = (capture: string) =>
  new Map<string, Ephemeris>(
    decodeCapture(captureNamed(capture))
      .ephemerides.filter(({ healthy }) => healthy)
      .map((ephemeris) => [ephemeris.satellite, ephemeris]),
  );

describeWith(['reference data'], 'orbits that are 17 days old', () => {
  // The limit of seven days must cost under 35 km, or 0.1°. Errors grow at least in step with the age.
  it.each(['G', 'R', 'E', 'C'])('of %s stray by less than 5 km a day', (system) => {
    const fresh = healthyOrbits('bkg_ntrip2');
    const errorsKm = [...healthyOrbits('moving_5hz').values()].flatMap((old) => {
      const truth = fresh.get(old.satellite);
      if (!truth || old.satellite[0] !== system) return [];
      expect(truth.referenceTime - old.referenceTime).toBeGreaterThan(16.5 * 86_400);
      const [a, b] = [old, truth].map((orbit) => satellitePosition(orbit, truth.referenceTime));
      return Math.hypot(...a.map((value, axis) => value - b[axis])) / 1000;
    });
    expect(errorsKm.length).toBeGreaterThanOrEqual(4);
    expect(median(errorsKm)).toBeLessThan(5 * 17);
  });
});

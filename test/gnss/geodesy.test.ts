import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ecefToPosition, Horizon, positionToEcef } from '../../server/gnss/geodesy.js';
import { DIPOLE_POLE, dipoleLatitude, subsolarPoint } from '../../shared/sky.js';

const between = (min: number, max: number) => fc.double({ min, max, noNaN: true });
const places = fc.record({ lat: between(-90, 90), lon: between(-180, 180), height: between(-500, 9000) });

describe('geodesy', () => {
  it('has the axes of WGS 84', () => {
    expect(positionToEcef({ lat: 0, lon: 0, height: 0 })).toEqual([6_378_137, 0, 0]);
    expect(positionToEcef({ lat: 90, lon: 0, height: 0 })[2]).toBeCloseTo(6_356_752.3142, 3);
  });

  it('converts there and back anywhere', () => {
    fc.assert(
      fc.property(places, (place) => {
        const back = ecefToPosition(positionToEcef(place));
        expect(back.lat).toBeCloseTo(place.lat, 9);
        expect(back.height).toBeCloseTo(place.height, 4);
      }),
    );
  });

  it('puts the pierce point on the line of sight', () => {
    fc.assert(
      fc.property(places, between(5, 80), between(0, 360), (place, elevation, azimuth) => {
        const horizon = new Horizon({ ...place, height: 0 });
        const point = horizon.piercePoint(elevation, azimuth, 450);
        const seen = horizon.lookAngles(positionToEcef({ ...point, height: 450_000 }));
        expect(Math.abs(point.lon)).toBeLessThanOrEqual(180);
        // The shell is a sphere and the way back is on the ellipsoid.
        expect(Math.abs(seen.elevation - elevation)).toBeLessThan(0.3);
        expect(Math.abs(((seen.azimuth - azimuth + 540) % 360) - 180)).toBeLessThan(0.3);
      }),
    );
  });
});

describe('the sky', () => {
  it('has the dipole pole at 90° and its equator a quarter turn away', () => {
    expect(dipoleLatitude(DIPOLE_POLE.lat, DIPOLE_POLE.lon)).toBeCloseTo(90, 4);
    expect(dipoleLatitude(DIPOLE_POLE.lat - 90, DIPOLE_POLE.lon)).toBeCloseTo(0, 9);
  });

  it('has the Sun over the equator at the equinox and the tropic at the solstice', () => {
    expect(subsolarPoint(Date.parse('2024-03-20T03:06Z')).lat).toBeCloseTo(0, 1);
    expect(subsolarPoint(Date.parse('2024-06-20T20:51Z')).lat).toBeCloseTo(23.44, 1);
  });

  it('has noon at Greenwich 16.4 minutes early on 3 November', () => {
    expect(subsolarPoint(Date.parse('2024-11-03T12:00Z')).lon).toBeCloseTo(-16.4 / 4, 1);
  });
});

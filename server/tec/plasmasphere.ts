import { EARTH_RADIUS_KM } from '../../shared/mapping.js';
import type { Vector3 } from '../gnss/ephemeris.js';
import { T } from './tuning.js';

const LAYERS = 12;
const TOP_RADIUS = 4.2;

/**
 * The plasmasphere's content along a ray from the ground, as a share of the vertical content at the
 * magnetic equator. Density falls exponentially with the dipole's L, so rays towards the equator see most.
 * Both arguments are unit vectors in east, north and up.
 */
export function plasmasphereShare(ray: Vector3, dipoleAxis: Vector3): number {
  const base = 1 + T.pBase / EARTH_RADIUS_KM;
  const up = ray[2];
  const alongAxis = ray[0] * dipoleAxis[0] + ray[1] * dipoleAxis[1] + up * dipoleAxis[2];
  const rangeTo = (radius: number): number => Math.sqrt(radius * radius - 1 + up * up) - up;
  let slant = 0;
  let vertical = 0;
  let bottom = base;
  for (let layer = 1; layer <= LAYERS; layer++) {
    const top = base + (TOP_RADIUS - base) * (layer / LAYERS) ** 2;
    const radius = (bottom + top) / 2;
    const sinLatitude = (dipoleAxis[2] + rangeTo(radius) * alongAxis) / radius;
    const shell = radius / Math.max(1e-6, 1 - sinLatitude * sinLatitude);
    slant += Math.exp(-shell / T.pScale) * (rangeTo(top) - rangeTo(bottom));
    vertical += Math.exp(-radius / T.pScale) * (top - bottom);
    bottom = top;
  }
  return slant / vertical;
}

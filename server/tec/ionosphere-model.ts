import { EARTH_RADIUS_KM } from '../../shared/mapping.js';
import { DIPOLE_POLE, subsolarPoint } from '../../shared/sky.js';
import { type Degrees, type Position, RADIANS_PER_DEGREE, type Tecu } from '../../shared/units.js';
import type { Vector3 } from '../gnss/ephemeris.js';
import { DAY_SECONDS, type GpsSeconds, gpsToUnixMs } from '../gnss/time.js';
import type { KalmanFilter } from './kalman.js';
import { plasmasphereShare } from './plasmasphere.js';
import { T } from './tuning.js';

/** Powers of the pierce point's east and north offsets, in 1000 km. The first is the value overhead. */
const TERMS: [east: number, north: number][] = [
  [0, 0],
  [1, 0],
  [0, 1],
  [2, 0],
  [1, 1],
  [0, 2],
  [1, 2],
  [0, 3],
  [0, 4],
];
const EASTWARD = TERMS.map(([east, north]) => TERMS.findIndex(([e, n]) => e === east + 1 && n === north));
const OVERHEAD = 0;
const PLASMASPHERE = TERMS.length;
/** The model's states are the filter's first. */
export const MODEL_STATES = TERMS.length + 1;

/** The direction from the Earth's centre to `to`, in east, north and up at `from`. */
function localDirection(from: Position, to: { lat: Degrees; lon: Degrees }): Vector3 {
  const [lat, toLat, lon] = [from.lat, to.lat, to.lon - from.lon].map((angle) => angle * RADIANS_PER_DEGREE);
  const outward = Math.cos(toLat) * Math.cos(lon);
  return [
    Math.cos(toLat) * Math.sin(lon),
    Math.cos(lat) * Math.sin(toLat) - Math.sin(lat) * outward,
    Math.sin(lat) * Math.sin(toLat) + Math.cos(lat) * outward,
  ];
}

/** The electrons around one station: a thin shell with a polynomial on it, under a plasmasphere. */
export class IonosphereModel {
  private dipoleAxis: Vector3 = [0, 1, 0];
  private plasmasphereOverhead = 0;
  private position: Position | null = null;

  constructor(private readonly filter: KalmanFilter) {}

  get vtec(): Tecu {
    const { values } = this.filter;
    return values[OVERHEAD] + this.plasmasphereOverhead * values[PLASMASPHERE];
  }

  /** What the ionosphere's variations are in proportion to. */
  get scale(): Tecu {
    return Math.max(0, this.filter.values[OVERHEAD]) + T.floor;
  }

  vtecVariance(): number {
    this.filter.begin();
    this.filter.term(OVERHEAD, 1);
    this.filter.term(PLASMASPHERE, this.plasmasphereOverhead);
    return this.filter.predictedVariance();
  }

  locate(position: Position): void {
    if (position === this.position) return;
    this.position = position;
    this.dipoleAxis = localDirection(position, DIPOLE_POLE);
    this.plasmasphereOverhead = plasmasphereShare([0, 0, 1], this.dipoleAxis);
  }

  /** Adds the model's states to an empty filter, with what the Sun and the latitude alone suggest. */
  start(time: GpsSeconds, position: Position): void {
    // The ionosphere follows the Sun by about two hours.
    const sunHeight = localDirection(position, subsolarPoint(gpsToUnixMs(time - 7200)))[2];
    const tropical = (1 - this.dipoleAxis[2] ** 2) ** 2;
    const typical = (5 + 7 * tropical) * (1 + 2.5 * Math.max(0, (sunHeight + 0.4) / 1.4)) * T.v0;
    this.filter.add(typical, (typical * T.vS) ** 2);
    for (let term = 1; term < TERMS.length; term++) this.filter.add(0, this.termSigma(term) ** 2);
    this.filter.add(T.p0, T.pSigma ** 2);
    this.filter.addMultiple(PLASMASPHERE, OVERHEAD, T.pk);
  }

  advance(seconds: number, position: Position): void {
    const { filter } = this;
    // The pattern stays with the Sun, so what lies to the east comes overhead.
    const circle =
      (2 * Math.PI * (EARTH_RADIUS_KM + T.height) * Math.cos(position.lat * RADIANS_PER_DEGREE)) / 1000;
    const drift = (circle * Math.min(seconds, 1800)) / DAY_SECONDS;
    const kept = Math.exp(-seconds / T.tau);
    for (let term = 0; term < TERMS.length; term++) {
      if (EASTWARD[term] >= 0)
        filter.addMultiple(
          term,
          EASTWARD[term],
          drift * (TERMS[term][0] + 1) * (term ? T.advect : T.advectV),
        );
      if (term !== OVERHEAD) filter.relax(term, kept, this.termSigma(term) ** 2);
    }
    const hours = Math.min(seconds, DAY_SECONDS) / 3600;
    filter.addNoise(OVERHEAD, (T.walk * this.scale) ** 2 * hours + (20 * Math.min(hours, 4) ** 2) ** 2 / 64);

    const plasmasphereKept = Math.exp(-seconds / T.pTau);
    filter.relax(PLASMASPHERE, plasmasphereKept, T.pSigma ** 2);
    filter.values[PLASMASPHERE] += (1 - plasmasphereKept) * (T.p0 + T.pk * filter.values[OVERHEAD]);
  }

  /** Fills `row` with what each state adds to the STEC of a ray, and gives the shell's slant factor. */
  project(elevation: Degrees, azimuth: Degrees, row: Float64Array): number {
    const up = Math.sin(elevation * RADIANS_PER_DEGREE);
    const level = Math.cos(elevation * RADIANS_PER_DEGREE);
    const toEast = Math.sin(azimuth * RADIANS_PER_DEGREE);
    const toNorth = Math.cos(azimuth * RADIANS_PER_DEGREE);
    const radius = EARTH_RADIUS_KM + T.height;
    const sinZenith = (EARTH_RADIUS_KM / radius) * level;
    const slant = 1 / Math.sqrt(1 - sinZenith * sinZenith);
    const offset = ((Math.acos(sinZenith) - elevation * RADIANS_PER_DEGREE) * radius) / 1000;
    for (let term = 0; term < TERMS.length; term++) {
      row[term] = slant * (offset * toEast) ** TERMS[term][0] * (offset * toNorth) ** TERMS[term][1];
    }
    row[PLASMASPHERE] = plasmasphereShare([level * toEast, level * toNorth, up], this.dipoleAxis);
    return slant;
  }

  private termSigma(term: number): Tecu {
    const [east, north] = TERMS[term];
    const first =
      north > 0 ? T.s1 * T.ratio ** (north - 1) * T.ratioE ** east : T.s1e * T.ratioE ** (east - 1);
    return this.scale * first;
  }
}

/** The undisturbed simulated ionosphere: a thick F region and a plasmasphere, summed along a ray. */
import { EARTH_RADIUS_KM } from '../../shared/mapping.js';
import { DIPOLE_POLE, subsolarPoint } from '../../shared/sky.js';
import {
  DAY_MS,
  type Degrees,
  type Kilometers,
  MINUTE_MS,
  RADIANS_PER_DEGREE,
  type Tecu,
  type UnixMs,
} from '../../shared/units.js';
import type { Vector3 } from '../gnss/ephemeris.js';
import { keyOf, wander } from './noise.js';

type Layer = [heightKm: Kilometers, share: number];

/** Peaks near 350 km, with a long topside. */
// prettier-ignore
const F_REGION: Layer[] = [
  [220, 0.07], [300, 0.2], [370, 0.25], [450, 0.2], [560, 0.14], [750, 0.09], [1100, 0.05],
];
// prettier-ignore
const PLASMASPHERE: Layer[] = [[2000, 0.33], [4000, 0.28], [7000, 0.2], [11_000, 0.12], [16_000, 0.07]];
/** Over the magnetic equator, as a share of the peak VTEC. */
const PLASMASPHERE_SHARE = 0.11;
/** The field line, in Earth radii at its top, at which the plasmasphere has thinned to half. */
const PLASMAPAUSE_RADII = 3.5;
const NIGHT_SHARE = 0.09;
const DAY_SHARE = 0.56;
/** The equatorial anomaly lifts plasma from over the magnetic equator to a crest on either side. */
const CREST_SHARE = 0.3;
const TROUGH_SHARE = 0.07;
const CREST_SINE = Math.sin(15 * RADIANS_PER_DEGREE);
const CREST_WIDTH_SINE = Math.sin(8 * RADIANS_PER_DEGREE);
/** Ionisation peaks at 14:00 local time and the anomaly at 16:00. */
const DAY_LAG: Degrees = 30;
const ANOMALY_LAG: Degrees = 60;
const DAY_TO_DAY_SHARE = 0.08;
/** A travelling disturbance, running along the Earth's axis. */
const WAVE = { share: 0.008, lengthKm: 1500, periodMs: 50 * MINUTE_MS };
const DAY_TO_DAY_KEY = keyOf(0, 'day to day');

export function dot(a: Vector3, b: Vector3): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function unitVector(lat: Degrees, lon: Degrees): Vector3 {
  const [latRadians, lonRadians] = [lat * RADIANS_PER_DEGREE, lon * RADIANS_PER_DEGREE];
  const cosLat = Math.cos(latRadians);
  return [cosLat * Math.cos(lonRadians), cosLat * Math.sin(lonRadians), Math.sin(latRadians)];
}

const MAGNETIC_AXIS = unitVector(DIPOLE_POLE.lat, DIPOLE_POLE.lon);

/** A line of sight from the ground of a spherical Earth, as two Earth-fixed unit vectors. */
export interface Ray {
  zenith: Vector3;
  direction: Vector3;
}

/** Where a ray crosses a height, as a unit vector, and its path there for each unit of height. */
export function crossing({ zenith, direction }: Ray, heightKm: Kilometers): { at: Vector3; slant: number } {
  const ground = EARTH_RADIUS_KM / (EARTH_RADIUS_KM + heightKm);
  const sinElevation = dot(zenith, direction);
  const cosZenith = Math.sqrt(1 - ground * ground * (1 - sinElevation * sinElevation));
  const distance = cosZenith - ground * sinElevation;
  const at: Vector3 = [
    ground * zenith[0] + distance * direction[0],
    ground * zenith[1] + distance * direction[1],
    ground * zenith[2] + distance * direction[2],
  ];
  return { at, slant: 1 / cosZenith };
}

export interface Climate {
  /** About what the anomaly's crests reach in the afternoon. */
  peakVtec: Tecu;
  /** The least strength of the anomaly at any hour, where 1 is that of a usual afternoon. */
  leastAnomaly: number;
}

/** The whole Earth's ionosphere at one moment. */
export class Ionosphere {
  readonly sun: Vector3;
  private readonly dayCentre: Vector3;
  private readonly anomalyCentre: Vector3;
  private readonly wavePhase: number;
  private readonly scale: Tecu;
  private readonly leastAnomaly: number;

  constructor(timeMs: UnixMs, { peakVtec, leastAnomaly }: Climate) {
    this.leastAnomaly = leastAnomaly;
    const { lat, lon } = subsolarPoint(timeMs);
    this.sun = unitVector(lat, lon);
    this.dayCentre = unitVector(lat / 2, lon + DAY_LAG);
    this.anomalyCentre = unitVector(0, lon + ANOMALY_LAG);
    this.wavePhase = (timeMs % WAVE.periodMs) / WAVE.periodMs;
    this.scale = peakVtec * (1 + DAY_TO_DAY_SHARE * wander(DAY_TO_DAY_KEY, timeMs / DAY_MS));
  }

  tec(ray: Ray): Tecu {
    let sum = 0;
    for (const layer of F_REGION) {
      const { at, slant } = crossing(ray, layer[0]);
      sum += layer[1] * slant * this.fRegionColumn(at);
    }
    for (const layer of PLASMASPHERE) {
      const { at, slant } = crossing(ray, layer[0]);
      const sinMagneticLat = dot(at, MAGNETIC_AXIS);
      const fieldLine = (1 + layer[0] / EARTH_RADIUS_KM) / (1 - sinMagneticLat * sinMagneticLat);
      const outside = fieldLine / PLASMAPAUSE_RADII;
      sum += (layer[1] * slant * PLASMASPHERE_SHARE) / (1 + outside * outside * outside * outside);
    }
    return sum * this.scale;
  }

  /** As a share of the peak VTEC. */
  private fRegionColumn(at: Vector3): number {
    const day = (1 + dot(at, this.dayCentre)) / 2;
    const fountain = (1 + dot(at, this.anomalyCentre)) / 2;
    const sinMagneticLat = dot(at, MAGNETIC_AXIS);
    const bell = (centre: number): number => {
      const widths = (sinMagneticLat - centre) / CREST_WIDTH_SINE;
      return Math.exp((-widths * widths) / 2);
    };
    const anomaly = CREST_SHARE * (bell(CREST_SINE) + bell(-CREST_SINE)) - TROUGH_SHARE * bell(0);
    const wave = Math.sin(2 * Math.PI * ((at[2] * EARTH_RADIUS_KM) / WAVE.lengthKm + this.wavePhase));
    const strength = Math.max(this.leastAnomaly, fountain * fountain);
    const column = NIGHT_SHARE + DAY_SHARE * day * day * day + anomaly * strength;
    return column * (1 + WAVE.share * wave);
  }
}

/** Solar flares and plasma bubbles, laid over the undisturbed ionosphere at the times asked for. */
import { EARTH_RADIUS_KM } from '../../shared/mapping.js';
import { type Kilometers, MINUTE_MS, type Tecu, type UnixMs } from '../../shared/units.js';
import type { Vector3 } from '../gnss/ephemeris.js';
import { crossing, dot, type Ionosphere, type Ray } from './ionosphere.js';
import { keyOf, smoothStep, wander } from './noise.js';

interface Disturbance {
  startMs: UnixMs;
  /** It comes again after this long, for ever. Default: once. */
  repeatMs?: number;
}

/** Reaches the sunlit side only. It rises for three minutes and fades over about an hour. */
export interface Flare extends Disturbance {
  /** What it adds to VTEC under the Sun. Default 12. */
  rise?: Tecu;
}

/** Depleted, ragged plumes that drift east over the station for 90 minutes, whatever its local time. */
export type Bubbles = Disturbance;

const FLARE = { rise: 12, riseMs: 3 * MINUTE_MS, fadeMs: 25 * MINUTE_MS, heightKm: 200 };
const BUBBLES = { lastMs: 90 * MINUTE_MS, rampMs: 5 * MINUTE_MS, heightKm: 350 };
const PLUME = { widthKm: 150, driftKmPerMs: 1e-4, depth: 0.2, key: keyOf(0, 'plumes') };

/** What the disturbances need to know of a ray. It changes slowly, so it can be interpolated. */
export interface Exposure {
  quietTec: Tecu;
  /** Slant TEC for each TECU that a flare adds under the Sun. */
  sunlight: number;
  /** How far east of the station the ray meets the plumes. */
  eastKm: Kilometers;
}

export function exposureOf(ray: Ray, east: Vector3, ionosphere: Ionosphere): Exposure {
  const { at, slant } = crossing(ray, FLARE.heightKm);
  return {
    quietTec: ionosphere.tec(ray),
    sunlight: slant * Math.sqrt(Math.max(0, dot(at, ionosphere.sun))),
    eastKm: EARTH_RADIUS_KM * dot(crossing(ray, BUBBLES.heightKm).at, east),
  };
}

/** Since its latest start. */
function ageMs({ startMs, repeatMs = Infinity }: Disturbance, timeMs: UnixMs): number {
  return (timeMs - startMs) % repeatMs;
}

/** How strong the disturbances are at one moment. */
export class Weather {
  private readonly flareTec: Tecu = 0;
  private readonly bubbleStrength: number = 0;

  constructor(
    private readonly timeMs: UnixMs,
    flares: readonly Flare[],
    bubbles: readonly Bubbles[],
  ) {
    for (const flare of flares) {
      if (timeMs < flare.startMs) continue;
      const age = ageMs(flare, timeMs);
      const fade = Math.exp(-Math.max(0, age - FLARE.riseMs) / FLARE.fadeMs);
      this.flareTec += (flare.rise ?? FLARE.rise) * smoothStep(age / FLARE.riseMs) * fade;
    }
    for (const spell of bubbles) {
      if (timeMs < spell.startMs) continue;
      const age = ageMs(spell, timeMs);
      const strength = smoothStep(Math.min(age, BUBBLES.lastMs - age) / BUBBLES.rampMs);
      this.bubbleStrength = Math.max(this.bubbleStrength, strength);
    }
  }

  /** `rayKey` gives each ray its own fine structure inside a plume. */
  tec({ quietTec, sunlight, eastKm }: Exposure, rayKey: number): Tecu {
    const tec = quietTec + this.flareTec * sunlight;
    if (this.bubbleStrength === 0) return tec;
    const across = (eastKm - PLUME.driftKmPerMs * this.timeMs) / PLUME.widthKm;
    const inside = smoothStep(2 * wander(PLUME.key, across));
    const ragged = 0.08 * wander(rayKey, this.timeMs / 40_000) + 0.015 * wander(~rayKey, this.timeMs / 7000);
    return tec - quietTec * this.bubbleStrength * inside * (PLUME.depth + ragged);
  }
}

import type { GlonassEphemeris, Vector3 } from './ephemeris.js';
import { EARTH_MODELS } from './orbit-kepler.js';
import type { GpsSeconds } from './time.js';

/** PZ-90. */
const EQUATORIAL_RADIUS_M = 6_378_136;
const J2 = 1.08262575e-3;
/** Keeps the integration's own error to centimetres over an hour. */
const MAX_STEP_SECONDS = 120;

/** Position, then velocity. */
type State = number[];

/** The equations of motion in the rotating frame (GLONASS ICD 5.1, A.3.1.2). */
function derivative([x, y, z, vx, vy, vz]: State, lunisolar: Vector3): State {
  const { gravity, rotationRate } = EARTH_MODELS.R;
  const radiusSquared = x * x + y * y + z * z;
  const central = gravity / (radiusSquared * Math.sqrt(radiusSquared));
  const oblate = (1.5 * J2 * central * EQUATORIAL_RADIUS_M ** 2) / radiusSquared;
  const pull = -central - oblate * (1 - (5 * z * z) / radiusSquared);
  return [
    vx,
    vy,
    vz,
    (pull + rotationRate ** 2) * x + 2 * rotationRate * vy + lunisolar[0],
    (pull + rotationRate ** 2) * y - 2 * rotationRate * vx + lunisolar[1],
    (pull - 2 * oblate) * z + lunisolar[2],
  ];
}

function advanced(state: State, rate: State, seconds: number): State {
  return state.map((value, axis) => value + rate[axis] * seconds);
}

function rungeKuttaStep(state: State, lunisolar: Vector3, seconds: number): State {
  const k1 = derivative(state, lunisolar);
  const k2 = derivative(advanced(state, k1, seconds / 2), lunisolar);
  const k3 = derivative(advanced(state, k2, seconds / 2), lunisolar);
  const k4 = derivative(advanced(state, k3, seconds), lunisolar);
  return state.map(
    (value, axis) => value + (seconds / 6) * (k1[axis] + 2 * (k2[axis] + k3[axis]) + k4[axis]),
  );
}

/** Integrates the broadcast state vector to `time`. */
export function glonassState(
  orbit: GlonassEphemeris,
  time: GpsSeconds,
): { position: Vector3; velocity: Vector3 } {
  const elapsed = time - orbit.referenceTime;
  const steps = Math.ceil(Math.abs(elapsed) / MAX_STEP_SECONDS);
  let state: State = [...orbit.position, ...orbit.velocity];
  for (let step = 0; step < steps; step++) {
    state = rungeKuttaStep(state, orbit.lunisolarAcceleration, elapsed / steps);
  }
  const [x, y, z, vx, vy, vz] = state;
  return { position: [x, y, z], velocity: [vx, vy, vz] };
}

import type { GlonassEphemeris, Vector3 } from './ephemeris.js';
import { EARTH_MODELS } from './orbit-kepler.js';
import type { GpsSeconds } from './time.js';

/** PZ-90. */
const EQUATORIAL_RADIUS_M = 6_378_136;
const J2 = 1.08262575e-3;
/** Keeps the integration's own error to centimetres over an hour. */
const MAX_STEP_SECONDS = 120;
/** The broadcast pull of the Sun and the Moon is that of one moment. After this long, none at all fits better. */
const MAX_LUNISOLAR_SECONDS = 5 * 3600;
const NO_ACCELERATION: Vector3 = [0, 0, 0];
const WAYPOINT_SECONDS = 1800;

/** Position, then velocity. */
type State = Float64Array;
const STATE_LENGTH = 6;
/** The classical Runge-Kutta method: where each stage looks, as a share of the step, and its weight. */
const STAGE_OFFSETS = [0, 0.5, 0.5, 1];
const STAGE_WEIGHTS = [1 / 6, 1 / 3, 1 / 3, 1 / 6];
/** States along the orbits that are used for days, so that each stretch is integrated once. */
const waypoints = new WeakMap<GlonassEphemeris, { earlier: State[]; later: State[] }>();
// Scratch space, valid within one call of glonassState.
const [state, trial, rate, change] = Array.from({ length: 4 }, () => new Float64Array(STATE_LENGTH));

/** The equations of motion in the rotating frame (GLONASS ICD 5.1, A.3.1.2), written into `rate`. */
function differentiate(at: State, lunisolar: Vector3): void {
  const { gravity, rotationRate } = EARTH_MODELS.R;
  const x = at[0];
  const y = at[1];
  const z = at[2];
  const radiusSquared = x * x + y * y + z * z;
  const central = gravity / (radiusSquared * Math.sqrt(radiusSquared));
  const oblate = (1.5 * J2 * central * EQUATORIAL_RADIUS_M ** 2) / radiusSquared;
  const pull = -central - oblate * (1 - (5 * z * z) / radiusSquared);
  for (let axis = 0; axis < 3; axis++) rate[axis] = at[axis + 3];
  rate[3] = (pull + rotationRate * rotationRate) * x + 2 * rotationRate * at[4] + lunisolar[0];
  rate[4] = (pull + rotationRate * rotationRate) * y - 2 * rotationRate * at[3] + lunisolar[1];
  rate[5] = (pull - 2 * oblate) * z + lunisolar[2];
}

function rungeKuttaStep(lunisolar: Vector3, seconds: number): void {
  for (let index = 0; index < STATE_LENGTH; index++) rate[index] = change[index] = 0;
  for (let stage = 0; stage < STAGE_OFFSETS.length; stage++) {
    const offset = STAGE_OFFSETS[stage] * seconds;
    for (let index = 0; index < STATE_LENGTH; index++) trial[index] = state[index] + rate[index] * offset;
    differentiate(trial, lunisolar);
    for (let index = 0; index < STATE_LENGTH; index++) change[index] += STAGE_WEIGHTS[stage] * rate[index];
  }
  for (let index = 0; index < STATE_LENGTH; index++) state[index] += change[index] * seconds;
}

function integrate(lunisolar: Vector3, seconds: number): void {
  const steps = Math.ceil(Math.abs(seconds) / MAX_STEP_SECONDS);
  for (let step = 0; step < steps; step++) rungeKuttaStep(lunisolar, seconds / steps);
}

/** Takes `state` from the reference time to `elapsed` seconds after it, by way of the nearest waypoint. */
function coast(orbit: GlonassEphemeris, elapsed: number): void {
  const known = waypoints.get(orbit) ?? { earlier: [state.slice()], later: [state.slice()] };
  waypoints.set(orbit, known);
  const states = elapsed < 0 ? known.earlier : known.later;
  const stride = Math.sign(elapsed) * WAYPOINT_SECONDS;
  const index = Math.round(elapsed / stride);
  state.set(states[Math.min(index, states.length - 1)]);
  while (states.length <= index) {
    integrate(NO_ACCELERATION, stride);
    states.push(state.slice());
  }
  integrate(NO_ACCELERATION, elapsed - index * stride);
}

/** Integrates the broadcast state vector to `time`. */
export function glonassState(
  orbit: GlonassEphemeris,
  time: GpsSeconds,
): { position: Vector3; velocity: Vector3 } {
  const elapsed = time - orbit.referenceTime;
  state.set(orbit.position);
  state.set(orbit.velocity, 3);
  if (Math.abs(elapsed) > MAX_LUNISOLAR_SECONDS) coast(orbit, elapsed);
  else integrate(orbit.lunisolarAcceleration, elapsed);
  return { position: [state[0], state[1], state[2]], velocity: [state[3], state[4], state[5]] };
}

import { mappingFactor, type Shell } from '../../shared/mapping.js';
import type { Degrees } from '../../shared/units.js';
import type { EphemerisPool } from '../gnss/ephemeris-pool.js';
import type { Horizon } from '../gnss/geodesy.js';
import type { SatelliteId } from '../gnss/signals.js';
import type { GpsSeconds } from '../gnss/time.js';
import { nextTurn, turnOf } from './schedule.js';

/** Carrying on in a straight line for this long errs by less than 0.01°. */
const REFRESH_SECONDS = 10;
/** Azimuth near the zenith, and longitude near a pole, turn too fast for that. */
const MAX_SMOOTH_ANGLE: Degrees = 80;

const wrapped = (angle: Degrees): Degrees => angle - 360 * Math.round(angle / 360);

/** Where one satellite is in a station's sky. Every value is NaN while the orbit or the position is unknown. */
export class LinkGeometry {
  elevation: Degrees = NaN;
  mapping = NaN;
  /** Elevation, azimuth, pierce point and mapping as last computed in full, and their rates per second. */
  private readonly exact = [NaN, NaN, NaN, NaN, NaN];
  private readonly rates = [NaN, NaN, NaN, NaN, NaN];
  private secondsSinceExact = NaN;
  private exactTime: GpsSeconds = NaN;
  private due: GpsSeconds = NaN;
  private horizon: Horizon | null = null;

  constructor(
    private readonly satellite: SatelliteId,
    private readonly shell: Shell,
  ) {}

  get azimuth(): Degrees {
    const azimuth = this.carried(1);
    return azimuth < 0 || azimuth >= 360 ? wrapped(azimuth - 180) + 180 : azimuth;
  }

  get ippLat(): Degrees {
    return this.carried(2);
  }

  get ippLon(): Degrees {
    const lon = this.carried(3);
    return Math.abs(lon) > 180 ? wrapped(lon) : lon;
  }

  update(time: GpsSeconds, horizon: Horizon | null, orbits: EphemerisPool): void {
    if (horizon !== this.horizon) {
      this.exactTime = NaN;
      this.horizon = horizon;
    }
    if (!(time >= this.exactTime && time < this.due)) this.compute(time, orbits);
    this.secondsSinceExact = time - this.exactTime;
    this.elevation = this.carried(0);
    this.mapping = this.carried(4);
  }

  private carried(index: number): number {
    const seconds = this.secondsSinceExact;
    // The first values have no rates yet.
    return seconds === 0 ? this.exact[index] : this.exact[index] + this.rates[index] * seconds;
  }

  private compute(time: GpsSeconds, orbits: EphemerisPool): void {
    const { horizon, shell, exact, rates } = this;
    const ecef = horizon && orbits.position(this.satellite, time);
    if (!horizon || !ecef) {
      this.exactTime = NaN;
      return;
    }
    const { elevation, azimuth } = horizon.lookAngles(ecef);
    const { lat, lon } = horizon.piercePoint(elevation, azimuth, shell.heightKm);
    const mapping = mappingFactor(shell.mapping, elevation, shell.heightKm);
    const seconds = time - this.exactTime;
    rates[0] = (elevation - exact[0]) / seconds;
    rates[1] = wrapped(azimuth - exact[1]) / seconds;
    rates[2] = (lat - exact[2]) / seconds;
    rates[3] = wrapped(lon - exact[3]) / seconds;
    rates[4] = (mapping - exact[4]) / seconds;
    exact[0] = elevation;
    exact[1] = azimuth;
    exact[2] = lat;
    exact[3] = lon;
    exact[4] = mapping;
    const hasRates = seconds > 0 && seconds <= 2 * REFRESH_SECONDS;
    const isSmooth = elevation < MAX_SMOOTH_ANGLE && Math.abs(lat) < MAX_SMOOTH_ANGLE;
    this.exactTime = time;
    this.due = hasRates && isSmooth ? nextTurn(time, REFRESH_SECONDS, turnOf(this.satellite)) : time;
  }
}

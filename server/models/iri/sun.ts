/** The Sun as IRI reckons it, and the soft change between day and night values. */
import { cos, sin } from '../../../shared/math.js';
import { type Degrees, type Kilometers, RADIANS_PER_DEGREE } from '../../../shared/units.js';
import { type Hours, mix, step } from './math.js';
import type { Site } from './site.js';

const ORBIT_RAD_PER_DAY = 0.017203534;

/** In local time. Sunset comes before sunrise where the day runs across midnight. */
export type Daylight = { sunrise: Hours; sunset: Hours } | 'polar day' | 'polar night';

export class Sun {
  readonly zenithAngle: Degrees;
  readonly noonZenithAngle: Degrees;
  readonly declination: Degrees;
  private readonly equationOfTimeMinutes: number;

  constructor(private readonly site: Site) {
    const now = sunAt(site, site.localTime);
    this.zenithAngle = now.zenithAngle;
    this.declination = now.declination;
    this.equationOfTimeMinutes = now.equationOfTimeMinutes;
    this.noonZenithAngle = sunAt(site, 12).zenithAngle;
  }

  daylight(heightKm: Kilometers): Daylight {
    const { lat } = this.site;
    const horizon = 90.83 + 0.0347 * Math.sqrt(1000 * heightKm);
    const cosine = (cos(horizon) - sin(lat) * sin(this.declination)) / (cos(lat) * cos(this.declination));
    if (cosine < -1) return 'polar day';
    if (cosine > 1) return 'polar night';
    const noon = 12 - this.equationOfTimeMinutes / 60;
    const halfDay = Math.acos(cosine) / RADIANS_PER_DEGREE / 15;
    return { sunrise: (noon - halfDay + 24) % 24, sunset: (noon + halfDay) % 24 };
  }

  /** Like the reference program, this overshoots `night` where the day runs across midnight. */
  blend(heightKm: Kilometers, day: number, night: number): number {
    const daylight = this.daylight(heightKm);
    if (typeof daylight === 'string') return daylight === 'polar day' ? day : night;
    const { localTime } = this.site;
    return mix(night, day, step(localTime - daylight.sunrise) - step(localTime - daylight.sunset));
  }

  isNight(heightKm: Kilometers): boolean {
    const daylight = this.daylight(heightKm);
    if (typeof daylight === 'string') return daylight === 'polar night';
    const beforeSunrise = this.site.localTime < daylight.sunrise;
    const afterSunset = this.site.localTime > daylight.sunset;
    return daylight.sunrise <= daylight.sunset ? beforeSunrise || afterSunset : beforeSunrise && afterSunset;
  }
}

function sunAt(
  { lat, lon, dayOfYear }: Site,
  localTime: Hours,
): { declination: Degrees; equationOfTimeMinutes: number; zenithAngle: Degrees } {
  const day = dayOfYear + (localTime + (360 - lon) / 15) / 24 + 0.9369;
  const phase = (harmonic: number, days: number): number => harmonic * ORBIT_RAD_PER_DAY * days;
  const declination =
    0.339137 +
    23.256 * Math.sin(phase(1, day - 82.242)) +
    0.381 * Math.sin(phase(2, day - 44.855)) +
    0.167 * Math.sin(phase(3, day - 23.355)) -
    0.013 * Math.sin(phase(4, day + 11.97)) +
    0.011 * Math.sin(phase(6, day - 10.41));
  const dayFromNoon = day - 0.5;
  const equationOfTimeMinutes =
    -7.38 * Math.sin(phase(1, dayFromNoon - 4)) -
    9.87 * Math.sin(phase(2, dayFromNoon + 9)) +
    0.27 * Math.sin(phase(3, dayFromNoon - 53)) -
    0.2 * Math.cos(phase(4, dayFromNoon - 17));
  const hourAngle = 15 * (localTime - 12) + equationOfTimeMinutes / 4;
  const cosine = sin(lat) * sin(declination) + cos(lat) * cos(declination) * cos(hourAngle);
  const zenithAngle = Math.acos(Math.max(-1, Math.min(1, cosine))) / RADIANS_PER_DEGREE;
  return { declination, equationOfTimeMinutes, zenithAngle };
}

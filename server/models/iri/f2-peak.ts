/** The F2 peak: its density from the URSI or CCIR maps, and its height from the CCIR map of M(3000)F2. */
import { cos, sin } from '../../../shared/math.js';
import type { Kilometers } from '../../../shared/units.js';
import type { Conditions } from './conditions.js';
import { type Density, type Megahertz, mix, peakDensity } from './math.js';
import type { SolarIndices } from './solar-activity.js';

/** For each month from January: coefficients by activity level (0, 100), geographic function and time function. */
export type MonthlyMaps = number[][];

export interface F2Peak {
  foF2: Megahertz;
  nmF2: Density;
  m3000F2: number;
  hmF2: Kilometers;
}

interface MapLayout {
  /** For each order in longitude, how many powers of sin(modip) it has. */
  powers: number[];
  dailyHarmonics: number;
  index: keyof SolarIndices;
}

const FOF2_LAYOUT: MapLayout = { powers: [12, 12, 9, 5, 2, 1, 1, 1, 1], dailyHarmonics: 6, index: 'ig12' };
const M3000_LAYOUT: MapLayout = { powers: [7, 8, 6, 3, 2, 1, 1], dailyHarmonics: 4, index: 'rz12' };

export function f2Peak(
  conditions: Conditions,
  foF2Maps: MonthlyMaps,
  m3000Maps: MonthlyMaps,
  foE: Megahertz,
): F2Peak {
  const foF2 = mapValue(conditions, foF2Maps, FOF2_LAYOUT);
  const m3000F2 = mapValue(conditions, m3000Maps, M3000_LAYOUT);
  const { rz12 } = conditions.activity;
  const equatorial = 1 - (rz12 / 150) * Math.exp(-(conditions.magnetic.dipLatitude ** 2) / 1600);
  // The layers below delay the wave from which M(3000)F2 is read.
  const correction =
    ((0.222 + 0.00232 * rz12) * equatorial) /
      (Math.max(foF2 / foE, 1.7) - 1.2 + 0.0116 * Math.exp(0.0239 * rz12)) +
    (0.096 * (rz12 - 25)) / 150;
  return { foF2, nmF2: peakDensity(foF2), m3000F2, hmF2: 1490 / (m3000F2 + correction) - 176 };
}

/** Each of the two months is evaluated with its own index before they are mixed. */
function mapValue(conditions: Conditions, maps: MonthlyMaps, layout: MapLayout): number {
  const places = geographicFunctions(conditions, layout.powers);
  const times = timeFunctions(conditions, layout.dailyHarmonics);
  const [earlier, later] = conditions.activity.months.map((month) => {
    const coefficients = maps[month.month];
    const activeOffset = places.length * times.length;
    const activeShare = month[layout.index] / 100;
    let sum = 0;
    for (let place = 0, k = 0; place < places.length; place++) {
      for (let time = 0; time < times.length; time++, k++) {
        sum +=
          mix(coefficients[k], coefficients[activeOffset + k], activeShare) * places[place] * times[time];
      }
    }
    return sum;
  });
  return mix(earlier, later, conditions.activity.laterMonthShare);
}

function geographicFunctions({ site, magnetic }: Conditions, powers: number[]): number[] {
  const sinModip = sin(magnetic.modip);
  const functions: number[] = [];
  powers.forEach((count, order) => {
    const [cosLon, sinLon] = [cos(order * site.lon), sin(order * site.lon)];
    for (let power = 0, term = cos(site.lat) ** order; power < count; power++, term *= sinModip) {
      functions.push(term * cosLon);
      if (order > 0) functions.push(term * sinLon);
    }
  });
  return functions;
}

function timeFunctions({ site }: Conditions, harmonics: number): number[] {
  const angle = 15 * site.universalTime - 180;
  const functions = [1];
  for (let i = 1; i <= harmonics; i++) functions.push(sin(i * angle), cos(i * angle));
  return functions;
}

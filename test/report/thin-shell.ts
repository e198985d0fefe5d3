import { Horizon } from '../../server/gnss/geodesy.js';
import { satelliteId } from '../../server/gnss/signals.js';
import type { StudySubject } from '../../server/report/study.js';
import type { MeasuredSample, TecSample, TrackedLink } from '../../server/tec/sample.js';
import { mappingFactor, type Shell } from '../../shared/mapping.js';
import { HOUR_MS } from '../../shared/units.js';

export const START_MS = Date.UTC(2014, 8, 11);
export const POSITION = { lat: 17.411, lon: 78.551, height: 0 };
export const IN_USE: Shell = { mapping: 'slm', heightKm: 450 };
export const SUBJECT: StudySubject = {
  name: 'HYDE',
  simulated: false,
  position: POSITION,
  receiver: null,
  source: 'made up',
  shell: IN_USE,
  warnings: [],
};

/** A daily cycle with a strong northward gradient and a crest. */
function trueVtec(lat: number, lon: number, timeMs: number) {
  const daytime = (1 + Math.cos((((timeMs - START_MS) / HOUR_MS + lon / 15 - 14) * Math.PI) / 12)) / 2;
  const north = (lat - POSITION.lat) / 10;
  return (8 + 50 * daytime ** 2) * (1 + 0.25 * north - 0.15 * north ** 2);
}

/** Samples under an exact thin shell: 24 satellites that each cross the sky for six hours, with biases. */
export function* thinShellSamples({
  truth = IN_USE,
  hours = 24,
  stepSeconds = 150,
  noise = 0.1,
} = {}): Generator<MeasuredSample> {
  const horizon = new Horizon(POSITION);
  let seed = 1;
  const random = () => (seed = (seed * 16_807) % 2_147_483_647) / 1_073_741_824 - 1;
  for (let second = 0; second < hours * 3600; second += stepSeconds) {
    const timeMs = START_MS + second * 1000;
    const links: TrackedLink[] = [];
    for (let number = 1; number <= 24; number++) {
      const progress = ((second / 3600 + number) % 24) / 6;
      if (progress > 1) continue;
      const elevation = 15 + (25 + ((number * 37) % 48)) * Math.sin(Math.PI * progress);
      const azimuth = (number * 137 + 150 * progress) % 360;
      const { lat, lon } = horizon.piercePoint(elevation, azimuth, truth.heightKm);
      const stec = trueVtec(lat, lon, timeMs) * mappingFactor(truth.mapping, elevation, truth.heightKm);
      const mapping = mappingFactor(IN_USE.mapping, elevation, IN_USE.heightKm);
      links.push({
        satellite: satelliteId('G', number),
        signals: '1C-2W',
        elevation,
        azimuth,
        ippLat: lat,
        ippLon: lon,
        stec,
        mapping,
        vtec: stec / mapping,
        roti: 0.05,
        arc: Math.floor((second / 3600 + number) / 24),
        stecPhase: stec + 31 * number + noise * random(),
        stecCode: stec + 20 + (number % 7) + 10 * noise * random(),
      });
    }
    const vtec = trueVtec(POSITION.lat, POSITION.lon, timeMs);
    yield {
      timeMs,
      vtec,
      vtecSigma: 1,
      roti: 0.05,
      satellites: links.length,
      status: 'calibrated',
      elevation: 55,
      mapVtec: null,
      links,
    };
  }
}

/** As the store gives it back: without phase. */
export function asStored(sample: MeasuredSample): TecSample {
  const links = sample.links.map((link) => {
    const stored: Partial<TrackedLink> = { ...link };
    delete stored.stecPhase;
    delete stored.arc;
    return stored as TrackedLink;
  });
  return { ...sample, links };
}

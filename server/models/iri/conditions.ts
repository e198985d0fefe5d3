import type { MagneticCoordinates } from './magnetic-field.js';
import type { Site } from './site.js';
import type { SolarActivity } from './solar-activity.js';
import type { Sun } from './sun.js';

/** What drives every layer. */
export interface Conditions {
  site: Site;
  activity: SolarActivity;
  magnetic: MagneticCoordinates;
  sun: Sun;
}

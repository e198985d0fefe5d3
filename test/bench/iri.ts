import { verticalTec } from '../../server/models/iri/electron-content.js';
import { iriProfile } from '../../server/models/iri/profile.js';
import { IriFolder } from '../../server/sources/downloads/iri-folder.js';
import { iriSettings } from '../../server/config/iri-settings.js';
import { HYDERABAD } from '../../server/simulator/station.js';
import { MINUTE_MS } from '../../shared/units.js';
import { referencePath } from '../support/needs.js';

/** From a cold start, reading the data files included. */
export async function benchIri(): Promise<void> {
  const startMs = performance.now();
  const model = new IriFolder(process.env.IONOWATCH_IRI_DATA ?? referencePath('iri/data')).model(
    iriSettings(),
  );
  if (typeof model === 'string') {
    console.log('IRI-2012: skipped. Set IONOWATCH_IRI_DATA to the folder that "ionowatch iri fetch" fills.');
    return;
  }
  for (let minute = 0; minute < 1440; minute += 5) {
    const timeMs = Date.UTC(2014, 8, 11) + minute * MINUTE_MS;
    verticalTec(iriProfile(model.data, model.settings, HYDERABAD, timeMs), model.settings.upperHeightKm);
  }
  const seconds = ((performance.now() - startMs) / 1000).toFixed(2);
  console.log(
    `IRI-2012: a station's day, every 5 min as the API serves it, three topsides: ${seconds} s (target: under 1 s)`,
  );
}

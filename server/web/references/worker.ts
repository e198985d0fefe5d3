/** The thread that computes models and reports for `createReferenceService`. */
import { parentPort, workerData } from 'node:worker_threads';
import { errorMessage } from '../../../shared/errors.js';
import type { References } from '../../../shared/protocol.js';
import type { Position } from '../../../shared/units.js';
import { InputError } from '../../input-error.js';
import type { IriData } from '../../models/iri/data-files.js';
import { StudyReport } from '../../report/report.js';
import { IriFolder } from '../../sources/downloads/iri-folder.js';
import { referenceSeries, type TimeGrid } from './series.js';
import { iriSettings } from '../../config/iri-settings.js';
import type { ReferenceOptions, Reply, Request, Results } from './worker-messages.js';

/** About 10 MB. When it is full, the series that was computed first goes. */
const MAX_CACHED_SERIES = 128;

const { iriDataDir, maps, iri } = workerData as ReferenceOptions;
const folder = new IriFolder(iriDataDir);
const settings = iriSettings(iri);
const cache = new Map<string, { madeFrom: IriData | string; references: References }>();
let report = new StudyReport();

function series(position: Position, grid: TimeGrid): References {
  const model = folder.model(settings);
  const madeFrom = typeof model === 'string' ? model : model.data;
  const key = JSON.stringify([position, grid]);
  const cached = cache.get(key);
  if (cached?.madeFrom === madeFrom) return cached.references;
  const references = referenceSeries(model, maps, position, grid);
  cache.set(key, { madeFrom, references });
  if (cache.size > MAX_CACHED_SERIES) cache.delete([...cache.keys()][0]);
  return references;
}

function answer(request: Request): Results[Request['kind']] {
  switch (request.kind) {
    case 'series':
      return series(request.position, request.grid);
    case 'begin-report':
      report = new StudyReport();
      return null;
    case 'samples':
      for (const sample of request.samples) report.add(sample);
      return null;
    case 'finish-report': {
      const finished = report;
      report = new StudyReport();
      return finished.html(request.subject, { iri: folder.model(settings), maps });
    }
  }
}

parentPort?.on('message', (request: Request) => {
  let reply: Reply;
  try {
    reply = { result: answer(request) };
  } catch (error) {
    reply = { error: errorMessage(error), isInputError: error instanceof InputError };
  }
  parentPort?.postMessage(reply);
});

import type { References } from '../../../shared/protocol.js';
import type { Position } from '../../../shared/units.js';
import type { IonexMaps } from '../../formats/ionex.js';
import type { StudySubject } from '../../report/study.js';
import type { TecSample } from '../../tec/sample.js';
import type { TimeGrid } from './series.js';
import type { IriOptions } from '../../config/iri-settings.js';

export interface ReferenceOptions {
  /** The folder of IRI's data files. They may be added while the service runs. */
  iriDataDir: string;
  maps: IonexMaps[];
  iri?: IriOptions;
}

/** The worker answers each request once, and is sent the next only then. */
export type Request =
  | { kind: 'series'; position: Position; grid: TimeGrid }
  | { kind: 'begin-report' }
  | { kind: 'samples'; samples: TecSample[] }
  | { kind: 'finish-report'; subject: StudySubject };

export interface Results {
  series: References;
  'begin-report': null;
  samples: null;
  'finish-report': string;
}

export type Reply = { result: Results[Request['kind']] } | { error: string; isInputError: boolean };

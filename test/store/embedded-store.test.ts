import { describe } from 'vitest';
import { openEmbeddedStore } from '../../server/store/embedded/embedded-store.js';
import { scratchFolder } from '../support/scratch.js';
import { storeContract } from './contract.js';
import { recordingLog } from './fixtures.js';

describe('the embedded store', () => {
  storeContract(() => {
    const dataDir = scratchFolder();
    return (retention) => openEmbeddedStore({ dataDir, retention, log: recordingLog().log });
  });
});

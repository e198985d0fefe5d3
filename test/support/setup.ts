import fc from 'fast-check';
import { afterAll } from 'vitest';
import { removeScratchFolders } from './scratch.js';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20140911) });
afterAll(removeScratchFolders);

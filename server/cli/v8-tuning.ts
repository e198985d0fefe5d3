/** V8's settings for each kind of run. They change no result. */
import { setFlagsFromString } from 'node:v8';

/** Later releases have another compiler in between, and complain of settings that they lack. */
const IS_NODE_20 = process.versions.node.startsWith('20.');

export function tuneForShortRun(): void {
  // Little survives a collection, so waiting for helper threads takes longer than the work.
  setFlagsFromString('--no-parallel-scavenge');
  // Small functions are compiled into their callers anyway, and would hold up the compiler's queue.
  if (IS_NODE_20) setFlagsFromString('--max-bytecode-size-for-early-opt=0');
}

export function tuneForService(): void {
  // After the burst of a start, V8 takes each epoch's objects for long-lived ones, and allocates them as such.
  setFlagsFromString('--no-allocation-site-pretenuring');
}

import { setFlagsFromString } from 'node:v8';

/** Later releases have another compiler in between, and complain of settings that they lack. */
const IS_NODE_20 = process.versions.node.startsWith('20.');

/** Sets V8 up for a stream of epochs. No result changes. */
export function tuneV8(): void {
  // After the burst of a start, V8 takes each epoch's objects for long-lived ones, and allocates them as such.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Little survives a collection, so waiting for helper threads takes longer than the work.
  setFlagsFromString('--no-parallel-scavenge');
  // Small functions are compiled into their callers anyway, and would hold up the compiler's queue.
  if (IS_NODE_20) setFlagsFromString('--max-bytecode-size-for-early-opt=0');
}

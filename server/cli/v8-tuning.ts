/** Sets V8 up for each kind of run. No result changes. */
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Later releases have another compiler in between, and complain of settings that they lack. */
const IS_NODE_20 = process.versions.node.startsWith('20.');
/** Out of step with epochs, which come on the second. */
const TIDY_MS = 1370;

export function tuneForFiles(): void {
  // Little survives a collection, so waiting for helper threads takes longer than the work.
  setFlagsFromString('--no-parallel-scavenge');
  compileLess();
  // All is written by then, and Node would go on to take its heap apart.
  process.once('beforeExit', () => process.exit());
}

export function tuneForStreams(): void {
  // After the burst of a start, V8 takes each epoch's objects for long-lived ones, and allocates them as such.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Four threads that mark a large heap at once take the cores from the epochs.
  setFlagsFromString('--concurrent-marking-max-worker-num=1');
  compileLess();
  collectBetweenEpochs();
}

/** V8 lets its heap grow to four times what is alive before it collects, and a burst of viewers would fill that. */
export function tuneForViewers(): void {
  setFlagsFromString('--heap-growing-percent=25');
}

/** Small functions are compiled into their callers anyway, and would hold up the compiler's queue. */
function compileLess(): void {
  if (IS_NODE_20) setFlagsFromString('--max-bytecode-size-for-early-opt=0');
}

/** With few stations V8 shrinks its young space until it fills every few seconds, most often inside an epoch. */
function collectBetweenEpochs(): void {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as (options: { type: 'minor' }) => void;
  setInterval(() => {
    const young = getHeapSpaceStatistics().find(({ space_name: name }) => name === 'new_space');
    if (young && young.space_used_size > young.space_available_size) collect({ type: 'minor' });
  }, TIDY_MS).unref();
}

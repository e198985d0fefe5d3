// `npm run bench`: builds, and passes its arguments to the benchmarks.
import { buildIfNeeded, run } from './prepare-checkout.js';

buildIfNeeded();
run(process.execPath, ['--import', 'tsx', 'test/bench/index.ts', ...process.argv.slice(2)], {
  stdio: 'inherit',
});

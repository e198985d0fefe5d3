// `npm test`: installs what the tests need, builds, and passes its arguments to Vitest.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { findProgram, PEER_PACKAGES } from './peers.js';
import { buildIfNeeded, run } from './prepare-checkout.js';

const missing = Object.entries(PEER_PACKAGES).filter(([, { program }]) => !findProgram(program));
const install = ['install', '--yes', '--no-install-recommends', ...missing.map(([name]) => name)];
const skipped = [];

if (missing.length > 0 && process.getuid?.() === 0 && findProgram('apt-get')) {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  run('apt-get', ['update'], { env });
  run('apt-get', install, { env });
  // Debian starts some of them as services, and the tests need only the programs.
  const services = missing.flatMap(([, { service }]) => service ?? []);
  if (services.length > 0) spawnSync('systemctl', ['disable', '--now', ...services], { stdio: 'ignore' });
} else if (missing.length > 0) {
  skipped.push(...missing.map(([name, { suites }]) => `Without ${name}, these are skipped: ${suites}.`));
  skipped.push(`To run them: sudo apt-get ${install.join(' ')}`);
}
if (!existsSync('../shared/data')) skipped.push('Without ../shared, the tests on real data are skipped.');

buildIfNeeded();
const vitest = ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)];
const { status } = spawnSync(process.execPath, vitest, { stdio: 'inherit' });
for (const line of skipped) console.error(line);
process.exit(status ?? 1);

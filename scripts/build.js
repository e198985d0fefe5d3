// Compiles the server into dist/ and bundles the dashboard and the embed into dist/client/.
import { chmodSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { BUILD_STAMP, installIfNeeded, run, sourceHash } from './prepare-checkout.js';

installIfNeeded();
rmSync('dist', { recursive: true, force: true });
run(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.json']);
if (existsSync('client/build.js')) run(process.execPath, ['client/build.js']);
chmodSync('dist/server/cli/main.js', 0o755);
writeFileSync(BUILD_STAMP, sourceHash());

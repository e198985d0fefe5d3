// Compiles the server into dist/, and bundles the commands, the dashboard and the embed.
import { rmSync, writeFileSync } from 'node:fs';
import { BUILD_STAMP, installIfNeeded, run, sourceHash } from './prepare-checkout.js';

installIfNeeded();
rmSync('dist', { recursive: true, force: true });
// Types are checked by `npm run typecheck`; skipping that here halves a newcomer's wait.
run(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.json', '--noCheck']);
await import('./bundle-cli.js');
await import('./bundle-client.js');
writeFileSync(BUILD_STAMP, sourceHash());

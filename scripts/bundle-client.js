// Bundles the dashboard and the embed into dist/client/, with the licences of all that they hold.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';
import { writeLicences } from './licences.js';

const root = fileURLToPath(new URL('../client/', import.meta.url));
const outDir = join(root, '../dist/client');
const CHART_NOTICE =
  'TradingView Lightweight Charts™\nCopyright (c) 2025 TradingView, Inc. https://www.tradingview.com/';
const common = { root, base: './', configFile: false, logLevel: 'warn' };

const dashboard = await build({
  ...common,
  build: { outDir, emptyOutDir: true, assetsInlineLimit: 0, modulePreload: false },
});
const embed = await build({
  ...common,
  publicDir: false,
  build: {
    outDir,
    emptyOutDir: false,
    rolldownOptions: {
      input: join(root, 'embed/main.tsx'),
      output: {
        format: 'iife',
        entryFileNames: 'embed.js',
        postBanner: `/*! ionowatch (MIT). Bundled licences: assets/licenses.txt beside this file.\n${CHART_NOTICE} (Apache-2.0) */`,
      },
    },
  },
});

const sources = [dashboard, embed]
  .flatMap(({ output }) => output)
  .flatMap((file) => file.moduleIds ?? file.originalFileNames.map((name) => join(root, name)));
writeLicences(join(outDir, 'assets/licenses.txt'), sources, { 'lightweight-charts': CHART_NOTICE });

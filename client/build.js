// Bundles the dashboard and the embed into dist/client/, with the licences of all that they hold.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';

const root = fileURLToPath(new URL('.', import.meta.url));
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

/** The folder of each package that a module or a font of the bundles came from. */
function bundledPackages() {
  const sources = [dashboard, embed]
    .flatMap(({ output }) => output)
    .flatMap((file) => file.moduleIds ?? file.originalFileNames.map((name) => join(root, name)));
  const folders = sources.map((path) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0]);
  return [...new Set(folders.filter(Boolean))].sort();
}

function licenceOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  const text = file ? readFileSync(join(folder, file), 'utf8') : `By ${author?.name ?? author}.`;
  const notice = name === 'lightweight-charts' ? `${CHART_NOTICE}\n\n` : '';
  return `${name} ${version} (${license})\n\n${notice}${text.trim()}\n`;
}

// The byte-order mark tells browsers the encoding, whatever the server's headers say.
const licences = bundledPackages().map(licenceOf);
writeFileSync(join(outDir, 'assets/licenses.txt'), `\uFEFF${licences.join(`\n${'-'.repeat(80)}\n\n`)}`);

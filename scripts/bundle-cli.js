// Replaces the compiled commands with a bundle. Loading their modules one by one takes longer than a short run.
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { rolldown } from 'rolldown';
import { writeLicences } from './licences.js';

const FOLDER = 'dist/server/cli';
/** What `process` needs, and what `require` cannot load. The server's other packages load as usual. */
const BUNDLED = ['commander', 'rxjs', 'zod', 'modern-tar'];
/**
 * Each is one file, with all that it imports. The first is all that `--help` loads. The second adds all that
 * `process` needs, and so holds what every epoch runs through: V8 inlines better within a file than across files.
 */
const GROUPS = [
  { name: 'start', tags: ['$initial'] },
  { name: 'epochs', test: /cli[\\/]process\.js$/ },
];

const { name, version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const bundle = await rolldown({
  input: `${FOLDER}/main.js`,
  platform: 'node',
  external: Object.keys(dependencies)
    .filter((dependency) => !BUNDLED.includes(dependency))
    .map((dependency) => new RegExp(`^${dependency}(/|$)`)),
  // RxJS's build for Node is CommonJS, from which nothing unused can be left out.
  resolve: { alias: { rxjs: `${process.cwd()}/node_modules/rxjs/dist/esm/index.js` } },
});
const { output } = await bundle.write({
  dir: FOLDER,
  cleanDir: true,
  // Node loads CommonJS sooner than ES modules.
  format: 'cjs',
  strict: true,
  codeSplitting: { groups: GROUPS },
  // As globals, they make V8 allocate every number that a branch might replace with them.
  intro: 'const { NaN, Infinity } = globalThis;',
  minify: { compress: false, mangle: false, codegen: { removeWhitespace: false } },
  comments: false,
});
writeFileSync(
  `${FOLDER}/package.json`,
  JSON.stringify({ name, version, type: 'commonjs', exports: { './package.json': './package.json' } }),
);
writeLicences(
  `${FOLDER}/licenses.txt`,
  output.flatMap((file) => file.moduleIds ?? []),
);
chmodSync(`${FOLDER}/main.js`, 0o755);

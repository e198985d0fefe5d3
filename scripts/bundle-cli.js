// Replaces the compiled commands with a bundle. Loading their modules one by one takes longer than a short run.
import { chmodSync, readFileSync } from 'node:fs';
import { rolldown } from 'rolldown';
import { writeLicences } from './licences.js';

const FOLDER = 'dist/server/cli';
/** What `process` needs. The server's other packages load as usual. */
const BUNDLED = ['commander', 'rxjs', 'zod'];

const packages = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies);
const bundle = await rolldown({
  input: `${FOLDER}/main.js`,
  platform: 'node',
  external: packages.filter((name) => !BUNDLED.includes(name)).map((name) => new RegExp(`^${name}(/|$)`)),
  // RxJS's build for Node is CommonJS, from which nothing unused can be left out.
  resolve: { alias: { rxjs: `${process.cwd()}/node_modules/rxjs/dist/esm/index.js` } },
});
const { output } = await bundle.write({
  dir: FOLDER,
  cleanDir: true,
  minify: { compress: false, mangle: false, codegen: { removeWhitespace: false } },
  comments: false,
});
writeLicences(
  `${FOLDER}/licenses.txt`,
  output.flatMap((file) => file.moduleIds ?? []),
);
chmodSync(`${FOLDER}/main.js`, 0o755);

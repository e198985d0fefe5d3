import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Writes the licence of each package that a bundle's source files came from, after its notice if it has one. */
export function writeLicences(path, sourceFiles, notices = {}) {
  const folders = sourceFiles.map((file) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0]);
  const licences = [...new Set(folders.filter(Boolean))].sort().map((folder) => {
    const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = file ? readFileSync(join(folder, file), 'utf8') : `By ${author?.name ?? author}.`;
    return [`${name} ${version} (${license})`, notices[name], text.trim()].filter(Boolean).join('\n\n');
  });
  // The byte-order mark tells browsers the encoding, whatever the server's headers say.
  writeFileSync(path, `\uFEFF${licences.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`);
}

import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { errorMessage } from '../../../shared/errors.js';
import { InputError } from '../../input-error.js';
import { IRI_FILES, type IriData, parseIriData } from '../../models/iri/data-files.js';
import type { IriModel } from '../../models/iri/electron-content.js';
import type { IriSettings } from '../../models/iri/profile.js';

/** Far above the largest real file, which has 45 kB. */
export const MAX_IRI_FILE_BYTES = 1_000_000;

/**
 * The model's data files in a folder. They are read again when they change, so a fetch needs no restart.
 * Messages leave out the folder's path, because the dashboard shows them to anyone.
 */
export class IriFolder {
  private loaded: { version: string; data: IriData } | null = null;

  constructor(private readonly path: string) {}

  /** The same object for as long as the files stay the same. Throws an `InputError` that says what to do. */
  read(): IriData {
    const versions = IRI_FILES.map((file) => this.versionOf(file));
    const missing = IRI_FILES.filter((_, i) => versions[i] === null);
    if (missing.length > 0) {
      const which = missing.length === IRI_FILES.length ? 'are not installed' : `lack ${missing.join(', ')}`;
      throw new InputError(`The IRI-2012 data files ${which}. Run "ionowatch iri fetch" to add them.`);
    }
    const version = versions.join();
    if (this.loaded?.version !== version) this.loaded = { version, data: this.parse() };
    return this.loaded.data;
  }

  /** The model, or why there is none. */
  model(settings: IriSettings): IriModel | string {
    try {
      return { data: this.read(), settings };
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  }

  private versionOf(file: string): string | null {
    try {
      const { ino, size, mtimeMs } = statSync(join(this.path, file));
      return `${ino}:${size}:${mtimeMs}`;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ENOENT') return null;
      throw new InputError(`The folder of the IRI-2012 data files cannot be read (${code}).`);
    }
  }

  private parse(): IriData {
    try {
      return parseIriData((file) => {
        const path = join(this.path, file);
        if (statSync(path).size > MAX_IRI_FILE_BYTES)
          throw new InputError(`${file} is too large to be genuine`);
        return readFileSync(path, 'utf8');
      });
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      const fault = code ? `one cannot be read (${code})` : errorMessage(error);
      throw new InputError(
        `Of the IRI-2012 data files, ${fault}. Run "ionowatch iri fetch" to replace them.`,
      );
    }
  }
}

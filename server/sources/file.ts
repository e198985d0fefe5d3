import { FORMAT_NAMES } from '../formats/identify.js';
import type { GlonassChannelLookup } from '../formats/rinex/observation-body.js';
import { RinexReader } from '../formats/rinex/reader.js';
import type { GnssRecord } from '../gnss/records.js';
import { InputError } from '../input-error.js';
import { blameFile, FileBytes } from './file-bytes.js';

export { readBiasFiles, readIonexFile } from './file-products.js';

export interface RecordFileOptions {
  near?: Date;
  fallbackNear?: Date;
  glonassChannel?: GlonassChannelLookup;
  onProgress?: (fraction: number) => void;
}

export async function* readRecordFiles(
  paths: string[],
  options: RecordFileOptions = {},
): AsyncGenerator<GnssRecord[]> {
  for (const path of paths) {
    let file: FileBytes | undefined;
    try {
      file = await FileBytes.open(path);
      if (file.format !== 'rinex') throw new InputError(`it is ${FORMAT_NAMES[file.format]}`);
      const reader = new RinexReader(options);
      for await (const chunk of file.chunks()) yield reader.push(chunk);
      yield reader.end();
    } catch (error) {
      throw blameFile(path, error);
    } finally {
      await file?.close();
    }
  }
}

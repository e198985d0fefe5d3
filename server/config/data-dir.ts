import { homedir } from 'node:os';
import { join } from 'node:path';

/** Follows the XDG base directories, so that every command finds the same folder wherever it is run. */
export function defaultDataDir(): string {
  return join(process.env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'ionowatch');
}

export function dataDirOf(config: { data_dir?: string }): string {
  return config.data_dir ?? defaultDataDir();
}

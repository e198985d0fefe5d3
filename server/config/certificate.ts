import { readFileSync } from 'node:fs';
import { errorMessage } from '../../shared/errors.js';
import { InputError } from '../input-error.js';

export function readCertificate(key: string, path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    throw new InputError(`${key}: ${errorMessage(error)}`);
  }
  if (!text.includes('-----BEGIN CERTIFICATE-----'))
    throw new InputError(`${key}: ${path} holds no PEM certificate`);
  return text;
}

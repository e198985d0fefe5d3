import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './scratch.js';

export type Certificate = ReturnType<typeof makeCertificate>;

/** A new self-signed certificate, which is its own authority. */
export function makeCertificate(subjectAltName = 'IP:127.0.0.1') {
  const folder = scratchFolder();
  const [keyPath, certPath] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test';
  const outputs = ['-addext', `subjectAltName=${subjectAltName}`, '-keyout', keyPath, '-out', certPath];
  execFileSync('openssl', [...request.split(' '), ...outputs], { stdio: 'ignore' });
  return { key: readFileSync(keyPath, 'utf8'), cert: readFileSync(certPath, 'utf8'), keyPath, certPath };
}

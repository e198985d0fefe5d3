import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { formatRequest, type NtripVersion } from '../formats/ntrip/request.js';
import { VERSION } from '../version.js';
import { authorityOf, type Caster, type Endpoint } from './address.js';

/** With `ca` (PEM text), only that authority is trusted. `onReady` comes after the certificate has been checked. */
export function openSocket(
  { host, port, tls }: Endpoint,
  ca: string | undefined,
  onReady: () => void,
): Socket {
  if (!tls) return connect({ host, port }, onReady);
  return connectTls({ host, port, ca, servername: isIP(host) ? undefined : host }, onReady);
}

export function ntripRequest(
  caster: Caster,
  mount: string,
  version: NtripVersion,
  gga: string | null,
): string {
  const { credentials } = caster;
  const authorization =
    credentials && Buffer.from(`${credentials.username}:${credentials.password}`).toString('base64');
  return formatRequest({
    version,
    authority: authorityOf(caster),
    mount,
    authorization,
    gga,
    clientVersion: VERSION,
  });
}

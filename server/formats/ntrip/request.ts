import type { Position, UnixMs } from '../../../shared/units.js';

export type NtripVersion = 1 | 2;

export interface NtripRequest {
  version: NtripVersion;
  /** `host:port`. */
  authority: string;
  /** Empty for the source table. */
  mount: string;
  /** `user:password` in Base64. */
  authorization: string | null;
  gga: string | null;
  clientVersion: string;
}

/** Some casters of NTRIP 1 take only HTTP/1.0, and some of either kind only an agent that starts with NTRIP. */
export function formatRequest(request: NtripRequest): string {
  const { version, authority, mount, authorization, gga, clientVersion } = request;
  const lines = [
    `GET /${escapeUnsafe(mount)} HTTP/1.${version - 1}`,
    `Host: ${escapeUnsafe(authority)}`,
    version === 2 && 'Ntrip-Version: Ntrip/2.0',
    `User-Agent: NTRIP ionowatch/${clientVersion}`,
    authorization && `Authorization: Basic ${authorization}`,
    version === 2 && gga && `Ntrip-GGA: ${gga}`,
    'Accept: */*',
    'Connection: close',
  ];
  return `${lines.filter(Boolean).join('\r\n')}\r\n\r\n`;
}

/** Keeps a name from ending its line. Casters compare mounts undecoded, so nothing else is escaped. */
function escapeUnsafe(text: string): string {
  return text.replace(/[^!-~]+/g, (run) =>
    Array.from(new TextEncoder().encode(run), (byte) => `%${hexByte(byte)}`).join(''),
  );
}

/** An NMEA 0183 GGA sentence, without a line end. It claims a fix by 12 satellites, since casters ignore none. */
export function formatGga({ lat, lon, height }: Position, timeMs: UnixMs): string {
  const time = new Date(timeMs).toISOString().slice(11, 22).replaceAll(':', '');
  const place = `${degreesAndMinutes(lat, 2)},${lat < 0 ? 'S' : 'N'},${degreesAndMinutes(lon, 3)},${lon < 0 ? 'W' : 'E'}`;
  const body = `GPGGA,${time},${place},1,12,1.0,${height.toFixed(1)},M,0.0,M,,`;
  return `$${body}*${hexByte([...body].reduce((sum, character) => sum ^ character.charCodeAt(0), 0))}`;
}

function degreesAndMinutes(angle: number, degreeDigits: number): string {
  // Rounded as a whole, so that the minutes never read 60.
  const tenThousandths = Math.round(Math.abs(angle) * 600_000);
  const degrees = String(Math.floor(tenThousandths / 600_000)).padStart(degreeDigits, '0');
  return degrees + ((tenThousandths % 600_000) / 10_000).toFixed(4).padStart(7, '0');
}

function hexByte(byte: number): string {
  return byte.toString(16).toUpperCase().padStart(2, '0');
}

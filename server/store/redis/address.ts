import { InputError } from '../../input-error.js';

export interface Endpoint {
  host: string;
  port: number;
}

export interface RedisAddress {
  topology: 'single' | 'sentinel' | 'cluster';
  tls: boolean;
  /** The server, the Sentinels, or some nodes of the Cluster. */
  endpoints: Endpoint[];
  database: number;
  masterName?: string;
  username?: string;
  password?: string;
  sentinelUsername?: string;
  sentinelPassword?: string;
  /** Without credentials. */
  label: string;
}

// The credentials reach to the last `@`, so a password needs no escaping unless it holds a `%`.
const URL_PATTERN = /^(rediss?)(?:\+(sentinel|cluster))?:\/\/(?:(.*)@)?([^/?@]*)(?:\/([^?]*))?(\?.*)?$/is;
const ENDPOINT_PATTERN = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

/** Never quotes the URL: a mistyped one can have its password anywhere. */
function badUrl(cause: string): InputError {
  return new InputError(
    `The Redis URL ${cause}. Use redis://HOST:PORT, redis://HOST:PORT/DATABASE, ` +
      'redis+sentinel://HOST:PORT,HOST:PORT/MASTER or redis+cluster://HOST:PORT,HOST:PORT, and rediss for TLS. ' +
      'A user and a password go before the host, as in any URL; the password can also be set as redis_password.',
  );
}

function unescape(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    return text;
  }
}

function parseEndpoint(text: string, defaultPort: number): Endpoint {
  const match = ENDPOINT_PATTERN.exec(text);
  const port = Number(match?.[3] ?? defaultPort);
  if (!match || port < 1 || port > 65_535) throw badUrl('has no valid host and port');
  return { host: match[1] ?? match[2], port };
}

/** A password in the URL wins over `fallbackPassword`. */
export function parseRedisUrl(url: string, fallbackPassword?: string): RedisAddress {
  const [base, ...options] = url.trim().split(/[?&](?=sentinel_(?:username|password)=)/);
  const option = (name: string): string | undefined =>
    unescape(options.find((text) => text.startsWith(`${name}=`))?.slice(name.length + 1));
  const match = URL_PATTERN.exec(base);
  if (!match) throw badUrl('has no known scheme');
  const [, scheme, suffix = 'single', credentials = '', hosts, path = '', unknownOptions] = match;
  if (unknownOptions) throw badUrl('has an option other than sentinel_username and sentinel_password');

  const topology = suffix.toLowerCase() as RedisAddress['topology'];
  const endpoints = hosts
    .split(',')
    .map((text) => parseEndpoint(text, topology === 'sentinel' ? 26_379 : 6379));
  if (topology === 'single' && endpoints.length > 1)
    throw badUrl('has several hosts but no +sentinel or +cluster');

  const segments = path.split('/').filter(Boolean);
  const masterName = topology === 'sentinel' ? unescape(segments.shift()) : undefined;
  if (topology === 'sentinel' && !masterName)
    throw badUrl('does not name the master that the Sentinels watch');
  if (!/^\d{0,5}$/.test(segments.join('/'))) throw badUrl('has a database that is not a number');
  const database = Number(segments[0] ?? 0);
  if (topology === 'cluster' && database !== 0)
    throw badUrl('has a database, and a Cluster has only database 0');

  // A lone word before the `@` is the password, as for redis-cli, unless the password is given apart.
  const colon = credentials.indexOf(':');
  const lone = fallbackPassword ? [credentials] : ['', credentials];
  const [username, ownPassword] = (
    colon < 0 ? lone : [credentials.slice(0, colon), credentials.slice(colon + 1)]
  ).map(unescape);
  const password = ownPassword ?? fallbackPassword;
  return {
    topology,
    tls: scheme.toLowerCase() === 'rediss',
    endpoints,
    database,
    masterName,
    username,
    password,
    sentinelUsername: option('sentinel_username'),
    sentinelPassword: option('sentinel_password') ?? password,
    label: hosts,
  };
}

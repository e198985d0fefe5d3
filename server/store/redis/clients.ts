/** ioredis, set up never to queue or repeat a command by itself: the store does both, within its bounds. */
import { isIP } from 'node:net';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { errorMessage } from '../../../shared/errors.js';
import type { Endpoint, RedisAddress } from './address.js';

export type Client = Redis | Cluster;

export interface ClientSettings {
  address: RedisAddress;
  /** PEM text. */
  ca?: string;
  /** A connection that owes a reply and is silent for this long is dead. */
  silenceMs: number;
}

export const RETRY_MS = 500;
const READONLY_RECONNECT_MS = 10_000;

function nodeOptions({ address, ca, silenceMs }: ClientSettings): Omit<RedisOptions, 'replyMapping'> {
  const { host } = address.endpoints[0];
  const servername = address.topology === 'single' && !isIP(host) ? host : undefined;
  return {
    username: address.username,
    password: address.password,
    tls: address.tls ? { ca, servername } : undefined,
    connectTimeout: silenceMs,
    socketTimeout: silenceMs,
    disconnectTimeout: 100,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: 0,
    maxLoadingRetryTime: RETRY_MS,
    maintNotifications: 'disabled',
  };
}

/** To one server, or to whichever the Sentinels name as master. */
export function connectToServer(settings: ClientSettings, endpoint: Endpoint, reconnects: boolean): Redis {
  const { address, ca, silenceMs } = settings;
  const retry = reconnects ? (): number => RETRY_MS : (): null => null;
  let readOnlyReconnectMs = -Infinity;
  return new Redis({
    ...nodeOptions(settings),
    ...(address.topology === 'sentinel'
      ? {
          sentinels: address.endpoints.map((sentinel) => ({ ...sentinel })),
          name: address.masterName,
          sentinelUsername: address.sentinelUsername,
          sentinelPassword: address.sentinelPassword,
          sentinelTLS: address.tls ? { ca } : undefined,
          enableTLSForSentinelMode: address.tls,
          sentinelCommandTimeout: silenceMs,
          sentinelRetryStrategy: retry,
          sentinelReconnectStrategy: () => silenceMs,
          failoverDetector: true,
        }
      : endpoint),
    db: address.database,
    enableOfflineQueue: false,
    retryStrategy: retry,
    // A demoted master keeps its connections, while its name may by now lead to the new one.
    reconnectOnError: ({ message }) => {
      const now = performance.now();
      if (!message.includes('READONLY') || now - readOnlyReconnectMs < READONLY_RECONNECT_MS) return false;
      readOnlyReconnectMs = now;
      return true;
    },
  });
}

export function connectForCommands(settings: ClientSettings): Client {
  const { topology, endpoints } = settings.address;
  if (topology !== 'cluster') return connectToServer(settings, endpoints[0], true);
  return new Cluster(endpoints, {
    redisOptions: nodeOptions(settings),
    enableOfflineQueue: false,
    clusterRetryStrategy: () => RETRY_MS,
    slotsRefreshTimeout: settings.silenceMs,
    // Certificates name hosts, so the names must reach TLS unresolved.
    dnsLookup: (host, done) => done(null, host),
  });
}

const CAUSES: [RegExp, string][] = [
  [/WRONGPASS|invalid password/, 'the user name or password is wrong'],
  [/NOAUTH/, 'it needs a password'],
  [/ECONNREFUSED/, 'the connection was refused'],
  [/ENOTFOUND|EAI_AGAIN/, 'the host name is unknown'],
  [/\bOOM\b/, 'it is out of memory (raise maxmemory, or shorten the retention)'],
  [/READONLY/, 'it is a read-only replica'],
  [/MOVED|CROSSSLOT/, 'it is part of a Cluster (use redis+cluster://)'],
  [/cluster support disabled/, 'it is not a Cluster (use redis://)'],
  [/Socket timeout|ETIMEDOUT|^timeout$/, 'it does not answer'],
  [
    /max retries per request|Connection is closed|isn't writeable|ECONNRESET|EPIPE/,
    'the connection was lost',
  ],
];

/** Uses only the message: an ioredis error also holds its command's arguments. */
export function describeFailure(address: RedisAddress, error: unknown): string {
  const cause = (error as { lastNodeError?: unknown }).lastNodeError ?? error;
  // An AggregateError, from a name with several addresses, has a code and no message.
  const message = errorMessage(cause) || String((cause as NodeJS.ErrnoException).code);
  let text = CAUSES.find(([pattern]) => pattern.test(message))?.[1];
  // Redis quotes the arguments of a command that it does not know.
  text ??= message.replace(/,? with args beginning with.*/s, '');
  if (message.startsWith('All sentinels')) {
    text = `no Sentinel gave the master "${address.masterName}"${message.includes('Last error') ? `: ${text}` : ''}`;
  }
  return `Cannot use Redis at ${address.label}: ${text}`;
}

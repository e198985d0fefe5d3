import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { findProgram } from '../../scripts/peers.js';
import type { Certificate } from './certificates.js';
import { freePort, scratchFolder } from './scratch.js';

const running = new Set<ChildProcess>();
process.once('exit', () => running.forEach((child) => child.kill('SIGKILL')));

interface Access {
  password?: string;
  /** With this, only TLS is spoken, between servers too. */
  tls?: Certificate;
}

const urlOf = ({ password, tls }: Access, topology: string, servers: { port: number }[]) =>
  `${tls ? 'rediss' : 'redis'}${topology}://${password ? `:${encodeURIComponent(password)}@` : ''}` +
  servers.map(({ port }) => `127.0.0.1:${port}`).join(',');

const tlsLines = (port: number, { keyPath, certPath }: Certificate) => [
  'port 0',
  `tls-port ${port}`,
  `tls-key-file "${keyPath}"`,
  `tls-cert-file "${certPath}"`,
  `tls-ca-cert-file "${certPath}"`,
  'tls-auth-clients no',
  'tls-replication yes',
  'tls-cluster yes',
];

export type RedisServer = Awaited<ReturnType<typeof startRedis>>;

interface RedisSettings extends Access {
  /** Lines of redis.conf, which override the defaults: loopback, append-only file on, no snapshots. */
  config?: string[];
  sentinel?: boolean;
}

/** A real redis-server on a free loopback port. Its data outlives `stop()` unless `restart` is told otherwise. */
export async function startRedis({ config = [], password, tls, sentinel = false }: RedisSettings = {}) {
  const port = await freePort();
  const folder = scratchFolder();
  const dataFolder = join(folder, 'data');
  const configPath = join(folder, 'redis.conf');
  const lines = [
    ...(tls ? tlsLines(port, tls) : [`port ${port}`]),
    'bind 127.0.0.1',
    `dir "${dataFolder}"`,
    ...(sentinel ? [] : ['save ""', 'appendonly yes', 'repl-diskless-sync-delay 0']),
    ...(password ? [`requirepass "${password}"`, ...(sentinel ? [] : [`masterauth "${password}"`])] : []),
    ...config,
  ];
  writeFileSync(configPath, lines.join('\n'));
  let child: ChildProcess;

  async function start() {
    mkdirSync(dataFolder, { recursive: true });
    const started = spawn(findProgram('redis-server')!, [configPath, ...(sentinel ? ['--sentinel'] : [])]);
    child = started;
    running.add(started);
    await new Promise<void>((resolve, reject) => {
      let output = '';
      const collect = (text: Buffer) => {
        output = (output + text).slice(-4000);
        if (/Ready to accept connections|\+monitor/.test(output)) resolve();
      };
      started.stdout.on('data', collect);
      started.stderr.on('data', collect);
      started.once('error', reject).once('close', () => {
        running.delete(started);
        reject(new Error(`redis-server ended:\n${output}`));
      });
    });
  }

  /** SIGTERM saves the data first; SIGKILL is a crash. */
  async function stop(signal: 'SIGTERM' | 'SIGKILL' = 'SIGKILL') {
    if (!running.has(child)) return;
    child.kill(signal);
    await once(child, 'close');
  }

  await start();
  return {
    port,
    url: urlOf({ password, tls }, '', [{ port }]),
    get pid() {
      return child.pid!;
    },
    stop,
    /** Stops it if it runs, and starts it on the same port. */
    async restart({ keepData = true } = {}) {
      await stop();
      if (!keepData) rmSync(dataFolder, { recursive: true });
      await start();
    },
    /** One command on a connection of its own. */
    async call(command: string, ...args: (string | number | Buffer)[]) {
      const client = new Redis({
        host: '127.0.0.1',
        port,
        password,
        tls: tls && { ca: tls.cert },
        protocol: 2,
        retryStrategy: null,
      });
      client.on('error', () => {});
      try {
        return await client.call(command, ...args);
      } finally {
        client.disconnect();
      }
    },
  };
}

async function untilReplyHas(server: RedisServer, command: [string, ...string[]], text: string) {
  const deadline = Date.now() + 40_000;
  while (!String(await server.call(...command)).includes(text)) {
    if (Date.now() > deadline) throw new Error(`${command.join(' ')} never gave ${text}`);
    await sleep(50);
  }
}

const stopAll = async (servers: RedisServer[]) => void (await Promise.all(servers.map((it) => it.stop())));

/** A Cluster of three masters. */
export async function startRedisCluster(access: Access = {}) {
  const firstSlots = [0, 5461, 10_922, 16_384];
  const nodes: RedisServer[] = [];
  for (let index = 0; index < 3; index++) {
    const busPort = await freePort();
    const node = await startRedis({ ...access, config: ['cluster-enabled yes', `cluster-port ${busPort}`] });
    await node.call('CLUSTER', 'ADDSLOTSRANGE', firstSlots[index], firstSlots[index + 1] - 1);
    for (const other of nodes) await other.call('CLUSTER', 'MEET', '127.0.0.1', node.port, busPort);
    nodes.push(node);
  }
  for (const node of nodes) await untilReplyHas(node, ['CLUSTER', 'INFO'], 'cluster_state:ok');
  return { url: urlOf(access, '+cluster', nodes), nodes, stop: () => stopAll(nodes) };
}

/** A master, its replica and a Sentinel that promotes the replica about a second after the master stops. */
export async function startRedisSentinel({ password, tls }: Access = {}) {
  const master = await startRedis({ password, tls });
  const replica = await startRedis({ password, tls, config: [`replicaof 127.0.0.1 ${master.port}`] });
  await untilReplyHas(replica, ['INFO', 'replication'], 'master_link_status:up');
  const sentinel = await startRedis({
    sentinel: true,
    tls,
    config: [
      `sentinel monitor main 127.0.0.1 ${master.port} 1`,
      ...(password ? [`sentinel auth-pass main "${password}"`] : []),
      'sentinel down-after-milliseconds main 1000',
      'sentinel failover-timeout main 3000',
    ],
  });
  await untilReplyHas(sentinel, ['SENTINEL', 'REPLICAS', 'main'], 'master-link-status,ok');
  const url = `${urlOf({ password, tls }, '+sentinel', [sentinel])}/main`;
  return { url, master, replica, stop: () => stopAll([sentinel, replica, master]) };
}

// One of the two processes of bare-relay.ts.
import { connect } from 'node:net';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { Redis } from 'ioredis';

const [role, port, url] = process.argv.slice(2);
const redis = new Redis(url);
redis.defineCommand('store', {
  numberOfKeys: 1,
  lua: `redis.call('XADD', KEYS[1], 'MAXLEN', 300, '*', 'r', ARGV[1]) redis.call('PUBLISH', KEYS[1], ARGV[1])`,
});
await (role === 'web' ? redis.subscribe('epochs') : redis.ping());

// The product's own housekeeping speeds it up: this timer keeps a process warm, and a second write in each
// second moves Redis's sync of its file away from the epoch.
monitorEventLoopDelay().enable();
if (role === 'ingest') setInterval(() => redis.set('alive', Date.now()), 1000);

const socket = connect({ host: '127.0.0.1', port: Number(port), noDelay: true });
socket.on('data', (bytes) => redis.store('epochs', bytes)).on('close', () => process.exit());
redis.on('messageBuffer', (_, bytes) => socket.write(bytes));

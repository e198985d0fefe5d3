import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { eventually, rig } from '../e2e/rig.js';
import { runCli } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';

describeWith(['redis-server'], 'the documented Redis ACL', () => {
  it('is enough for a Cluster', async (context) => {
    const manual = readFileSync(new URL('../../docs/storage.md', import.meta.url), 'utf8');
    const [command, ...rule] = /^ACL SETUSER .*/m.exec(manual)![0].split(' ');
    const redis = rig(context).own(
      await startRedis({ config: ['cluster-enabled yes', 'cluster-announce-ip 127.0.0.1'] }),
    );
    await redis.call('CLUSTER', 'ADDSLOTS', ...Array(16_384).keys());
    await redis.call(command, ...rule);
    await eventually(() => redis.call('CLUSTER', 'INFO')).toContain('cluster_state:ok');
    const url = `redis+cluster://ionowatch:password@127.0.0.1:${redis.port}`;
    expect(await runCli(['check', '--connect', '--redis', url])).toMatchObject({ code: 0 });
    expect(await redis.call('ACL', 'LOG')).toEqual([]);
  });
});

import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadFileRunConfig } from '../../server/config/file-run.js';
import { loadConfig } from '../../server/config/load.js';
import { stationSpecs } from '../../server/config/stations.js';
import { scratchFolder } from '../support/scratch.js';

function file(content: string | Buffer) {
  const path = join(scratchFolder(), 'ionowatch.yaml');
  writeFileSync(path, content);
  return path;
}
const specsOf = async (yaml: string, env = {}) =>
  stationSpecs(await loadConfig({ config: file(yaml) }, env), []);

describe('settings', () => {
  it('listen on loopback by default', async () => {
    expect(await loadConfig({}, {})).toMatchObject({ host: '127.0.0.1', port: 8080 });
  });

  it('come from flags, then the environment, then the file', async () => {
    const config = file('port: 1\nmask: 1\nshell_height: 300\nwebhooks:\n');
    const env = {
      IONOWATCH_PORT: '2',
      IONOWATCH_MASK: '2',
      IONOWATCH_ALLOWED_ORIGINS: 'https://a.example, https://b.example',
    };
    expect(await loadConfig({ config, port: '3', position: '-35.3,210' }, env)).toMatchObject({
      port: 3,
      mask: 2,
      shell_height: 300,
      position: { lat: -35.3, lon: -150, height: 0 },
      allowed_origins: ['https://a.example', 'https://b.example'],
    });
  });

  it('are the same for a run of files, with or without the schema', async () => {
    const place = { date: '2024-02-29', position: '-35.3,210,600', nav: ['a', 'b'], biases: ['c'] };
    const flags = {
      ...place,
      mask: '5',
      mapping: 'mslm',
      shellHeight: '4e2',
      systems: 'g,e',
      method: 'paper',
    };
    const quick = await loadFileRunConfig(flags, {});
    expect(Object.keys(quick)).toHaveLength(Object.keys(flags).length);
    expect(await loadConfig(flags, {})).toMatchObject(quick);
    expect(await loadFileRunConfig({}, { IONOWATCH_MASK: '7' })).toMatchObject({ mask: 7 });
    expect(await loadFileRunConfig({ config: file('mask: 8') }, {})).toMatchObject({ mask: 8 });
  });

  it('let a station override the defaults, with variables filled in and paths beside the file', async () => {
    const config = file(`
mask: 20
rules: { threshold: { warning: 90 } }
stations:
  - { source: "ntrip://caster.example/HYDE", ntrip_username: me, ntrip_password: "\${SECRET}" }
  - { source: [a.obs, b.obs], id: B, name: <b>, mask: 5, rules: { threshold: { critical: 99 } } }`);
    const [live, replay] = stationSpecs(await loadConfig({ config }, { SECRET: 'p#ss' }), []);
    expect(live).toMatchObject({
      id: 'HYDE',
      settings: { mask: 20 },
      rules: { threshold: { warning: 90, critical: 175 } },
    });
    expect(JSON.stringify(live.source)).toContain('p#ss');
    expect(replay).toMatchObject({
      name: '<b>',
      settings: { mask: 5 },
      rules: { threshold: { warning: 90, critical: 99 } },
    });
    expect(replay.source).toMatchObject({
      paths: ['a.obs', 'b.obs'].map((name) => join(dirname(config), name)),
    });
  });

  it.each(['utf8', 'utf16le'] as const)(
    'are read from %s with a byte-order mark and CRLF',
    async (encoding) => {
      const config = file(Buffer.from('\uFEFFport: 9\r\nmask: 7\r\n', encoding));
      expect(await loadConfig({ config }, {})).toMatchObject({ port: 9, mask: 7 });
    },
  );
});

describe('an error names', () => {
  it.each([
    [{ mask: '95' }, {}, /^--mask: expected a number from 0 to 89$/],
    [{ shellHeight: '' }, {}, /^--shell-height: /],
    [{ position: '17.4' }, {}, /^--position: expected LAT,LON/],
    [{ position: '91,0' }, {}, /^--position: expected a latitude/],
    [{ date: '2024-02-30' }, {}, /^--date: /],
    [{ systems: 'GX' }, {}, /^--systems: /],
    [{ mapping: 'flat' }, {}, /^--mapping: expected one of slm, mslm, mslm-code$/],
    [{ nav: [''] }, {}, /^--nav: /],
    [{}, { IONOWATCH_PORT: 'eighty' }, /^IONOWATCH_PORT: /],
  ])('the flag or variable: %j %j', async (flags, env, message) => {
    await expect(loadConfig(flags, env)).rejects.toThrow(message);
    await expect(loadFileRunConfig(flags, env)).rejects.toThrow(message);
  });

  it.each([
    ['prot: 80', /unknown key prot/],
    ['stations: [{source: a, rules: {spike: {rise: -1}}}]', /stations\[0\]\.rules\.spike\.rise: /],
    ['stations: [{name: a}]', /stations\[0\]\.source: /],
    ['stations: [{source: a, id: x}, {source: b, id: x}]', /stations\[1\]: id: x is taken/],
    ['rules: {threshold: {warning: 200}}', /threshold\.critical \(175\) is under/],
    ['retention: {live: 5}', /retention\.live: expected a duration/],
    ['admin_token: ${TOKEN}', /admin_token needs the environment variable TOKEN/],
    ['port: 1\nport: 2', /line 2.*duplicate key/],
  ])('the key: %s', async (yaml, message) => {
    await expect(specsOf(yaml)).rejects.toThrow(message);
  });

  it.each([
    'stations:\n  - source: "ntrip://me:hunter2@host/A\n  - [',
    'ntrip_password: *hunter2',
    'ntrip://me:hunter2@host/A: 1',
    'stations: [{source: "ntrip://me:hunter2@host:x/A"}]',
  ])('no password: %s', async (yaml) => {
    await expect(specsOf(yaml)).rejects.toMatchObject({
      name: 'InputError',
      message: expect.not.stringContaining('hunter2'),
    });
  });
});

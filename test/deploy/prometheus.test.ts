import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { findProgram } from '../../scripts/peers.js';
import { eventually, metric, rig } from '../e2e/rig.js';
import { writeConfig } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';

const RULES = fileURLToPath(new URL('../../deploy/prometheus-rules.yaml', import.meta.url));
const rules: { alert: string; expr: string }[] = parse(readFileSync(RULES, 'utf8')).groups[0].rules;

function promtool(...args: string[]) {
  const { status, stdout, stderr } = spawnSync(findProgram('promtool')!, args, { encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

/** A value for each minute of half an hour. */
const WELL = {
  'up{job="ionowatch"}': '1x30',
  ionowatch_store_up: '1x10 0 1x18',
  ionowatch_leased_stations: '3x30',
  ionowatch_store_dropped_writes_total: '0x30',
  'ionowatch_webhook_attempts_total{outcome="dropped"}': '0x30',
  'ionowatch_webhook_attempts_total{outcome="retried"}': '0x15 3x14',
  'ionowatch_alert_firing{station="A",rule="spike"}': '1x30',
  'ionowatch_clock_offset_seconds{station="A"}': '-2x30',
  ionowatch_overloaded: '0x28 1 0',
  ionowatch_station_crashes_total: '0x30',
};
const FAULTS: [alert: string | null, series: Record<string, string>][] = [
  [null, {}],
  ['IonowatchDown', { 'up{job="ionowatch"}': '1x20 0x9' }],
  ['IonowatchDown', { 'up{job="ionowatch"}': '1x10 stale' }],
  ['IonowatchStoreDown', { ionowatch_store_up: '1x25 0x4' }],
  ['IonowatchNoStations', { ionowatch_leased_stations: '3x20 0x9' }],
  ['IonowatchNoStations', { ionowatch_leased_stations: '3x10 stale' }],
  ['IonowatchWritesDropped', { ionowatch_store_dropped_writes_total: '0x28 1 1' }],
  ['IonowatchAlertsDropped', { 'ionowatch_webhook_attempts_total{outcome="dropped"}': '0x28 1 1' }],
  [
    'IonowatchDeliveryFailing',
    { 'ionowatch_webhook_attempts_total{outcome="retried"}': '0x5 1x5 2x5 3x5 4x6' },
  ],
  ['IonowatchStationBlind', { 'ionowatch_alert_firing{station="A",rule="blind"}': '_x20 1x10' }],
  ['IonowatchClockOff', { 'ionowatch_clock_offset_seconds{station="A"}': '0x10 -300x19' }],
  ['IonowatchOverloaded', { ionowatch_overloaded: '0x20 1x9' }],
  ['IonowatchStationCrashed', { ionowatch_station_crashes_total: '0x28 1 1' }],
];

describeWith(['promtool'], 'the Prometheus rules', () => {
  it('each fire for their own fault alone, and none for a passing one', () => {
    expect(new Set(FAULTS.flatMap(([alert]) => alert ?? []))).toEqual(
      new Set(rules.map(({ alert }) => alert)),
    );
    const tests = FAULTS.map(([alert, fault]) => ({
      interval: '1m',
      input_series: Object.entries({ ...WELL, ...fault }).map(([series, values]) => ({ series, values })),
      promql_expr_test: [
        {
          expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
          eval_time: '30m',
          exp_samples: alert ? [{ labels: `{alertname="${alert}"}`, value: 1 }] : [],
        },
      ],
    }));
    promtool('check', 'rules', RULES);
    promtool(
      'test',
      'rules',
      writeConfig({ rule_files: [RULES], tests }, join(scratchFolder(), 'tests.yaml')),
    );
  });

  it('read metrics that the server exports, whose counters all have a series from the start', async (context) => {
    const { serve, network } = rig(context);
    const caster = await network(['A']);
    const server = await serve([caster.url('A')]);
    await eventually(() => metric(server, 'leased_stations')).toBe(1);
    const text = await (await fetch(`${server.url}/metrics`)).text();
    for (const [name] of rules.flatMap(({ expr }) => [...expr.matchAll(/ionowatch_\w+/g)]))
      expect(text).toContain(`# TYPE ${name} `);
    const counters = [...text.matchAll(/^# TYPE (ionowatch_\w+) counter/gm)].map(([, name]) => name);
    expect(counters.filter((name) => !new RegExp(`^${name}[{ ]`, 'm').test(text))).toEqual([]);
    expect(text).toContain('ionowatch_webhook_attempts_total{outcome="dropped"} 0');
    expect(text).toContain('ionowatch_alerts_total{rule="blind",state="firing"} 0');
  });
});

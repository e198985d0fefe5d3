import { describe, expect, it } from 'vitest';
import { EMBED_DEFAULTS } from '../../client/chart/options.js';
import { overridesOf } from '../../client/dashboard/alerts/rule-fields.js';
import { MAGNETIC_EQUATOR } from '../../client/dashboard/overview/magnetic-equator.js';
import { fit, project } from '../../client/dashboard/overview/viewport.js';
import { embedSnippets } from '../../client/dashboard/station/embed-snippets.js';
import { readView, writeView } from '../../client/dashboard/view.js';
import { formatNumber, formatSigned } from '../../client/text/format.js';
import { conditionOf } from '../../client/text/status.js';
import { DEFAULT_RULES } from '../../server/alerts/rule-settings.js';
import { applyOverrides } from '../../shared/alerts.js';

describe('the view in the address', () => {
  it.each([
    './',
    './?page=alerts&search=s%C3%A3o+%26+co',
    './?page=stations&color=roti&sort=vtec',
    './?station=HYDE&range=30d&theme=light&time=local&mapping=mslm&shell-height=350&overlays=nequick,map&panes=none&until=2024-05-10T18:00:00Z&satellite=G07',
  ])('reads and writes %s', (address) => {
    const { view, problems } = readView(address.slice(2), null);
    expect([writeView(view), problems]).toEqual([address, []]);
  });

  it.each([
    'range=14m',
    'range=31d',
    'range=soon',
    'shell-height=',
    'overlays=iri,moon',
    'until=noon',
    'theme=pink',
  ])('keeps the default for %s and names it', (setting) => {
    const { view, problems } = readView(`?${setting}`, null);
    expect(writeView(view)).toBe('./');
    expect(problems).toEqual([expect.stringContaining(setting.replace('=', '="'))]);
  });

  it('takes iri for all three topsides, and lets the address win over the remembered theme', () => {
    const { options } = readView('?overlays=IRI&theme=dark', 'light').view;
    expect(options).toMatchObject({ overlays: ['nequick', 'iri01corr', 'iri2001'], theme: 'dark' });
  });
});

it('offers snippets that keep a sub-path and escape the station', () => {
  const { element, frame } = embedSnippets(new URL('https://example.org/tec/'), 'a"b', EMBED_DEFAULTS, true);
  expect(element).toBe(
    '<script src="https://example.org/tec/embed.js"></script>\n<iono-chart station="a&quot;b" range="6h" token="READ_TOKEN"></iono-chart>',
  );
  expect(frame).toContain(
    'src="https://example.org/tec/embed?station=a%22b&amp;range=6h&amp;token=READ_TOKEN"',
  );
});

it('saves only the rule settings that differ from the configuration', () => {
  const overrides = { threshold: { warning: 90, below: 5 }, stale: { enabled: false } };
  expect(overridesOf(applyOverrides(DEFAULT_RULES, overrides), DEFAULT_RULES)).toEqual(overrides);
});

it('calls a value current only while both the server and the station are heard', () => {
  expect(conditionOf('calibrated', 31_000, true).isCurrent).toBe(true);
  expect(conditionOf('calibrated', 180_000, true)).toMatchObject({ isCurrent: false, label: 'Stale' });
  expect(conditionOf('calibrated', 0, false).isCurrent).toBe(false);
  expect(conditionOf('unauthorized', null, true)).toMatchObject({ isCurrent: false, needsExplaining: true });
});

it('writes unknown values as a dash and never a negative zero', () => {
  expect([null, NaN, -0.04, -1.26].map((value) => formatNumber(value))).toEqual(['–', '–', '0.0', '−1.3']);
  expect([0.04, 2, -2].map((value) => formatSigned(value))).toEqual(['0.0', '+2.0', '−2.0']);
});

describe('the map', () => {
  it('frames a regional network', () => {
    const [size, places] = [
      { width: 900, height: 600 },
      [
        { lat: 8, lon: 77 },
        { lat: 30, lon: 88 },
      ],
    ];
    const viewport = fit(places, size);
    const [[, southY], [, northY]] = places.map((place) => project(place, viewport, size));
    expect(viewport.zoom).toBeGreaterThan(3);
    expect([northY > 0, northY < southY, southY < 600]).toEqual([true, true, true]);
  });

  it.each([
    ['Jicamarca', -11.95, -76.87],
    ['Tirunelveli', 8.7, 77.8],
  ])('has the magnetic equator pass near the equatorial observatory at %s', (_, lat, lon) => {
    const [, equatorLat] = MAGNETIC_EQUATOR.find(([tableLon]) => Math.abs(tableLon - lon) <= 2.5)!;
    expect(Math.abs(equatorLat - lat)).toBeLessThan(2);
  });
});

import { expect, it } from 'vitest';
import { AlertEngine } from '../../server/alerts/alert-engine.js';
import { DEFAULT_RULES } from '../../server/alerts/rule-settings.js';
import { brief, play } from './samples.js';

const withoutVtec = (from: number, to: number) =>
  play(
    new AlertEngine({ id: 'TEST', simulated: false, trouble: 'No orbits.' }, DEFAULT_RULES),
    [0, 3000],
    (second) => (second >= from && second < to ? { vtec: null, status: 'no-ephemerides' } : {}),
  );

it('blind fires for five minutes without VTEC, names the cause, and resolves', () => {
  const changes = withoutVtec(600, 2100);
  expect(brief(changes)).toEqual(['900 blind firing warning', '2160 blind resolved warning']);
  expect(changes[0]).toMatchObject({ value: 300, message: 'No VTEC for 300 s (no-ephemerides). No orbits.' });
});

it('blind waits for a stream to bring its orbits', () => {
  expect(withoutVtec(0, 240)).toEqual([]);
});

import { median } from '../../shared/statistics.js';
import { eventPlayer, EVENTS } from '../tec/events.js';

const RISES = [3, 6, 12, 25];
/** All under a high Sun at the time of the event. */
const POSITIONS = [
  { lat: 17.4, lon: 78.6, height: 450 },
  { lat: 1.3, lon: 103.8, height: 20 },
  { lat: -12.4, lon: 130.8, height: 30 },
  { lat: 30.5, lon: 114.4, height: 30 },
];

/** Each kind of event, at 1 Hz, on simulated GPS receivers. */
export function benchSimulatedEvents() {
  const players = POSITIONS.flatMap((position, seed) => RISES.map((rise) => ({ position, seed, rise })));
  const results = players.flatMap(({ position, seed, rise }) => {
    const play = eventPlayer(1, rise, { position, seed });
    return Object.keys(EVENTS).map((kind) => ({ kind, ...play(kind) }));
  });
  console.log(`Simulated: ${players.length} events of each kind`);
  console.table(
    Object.keys(EVENTS).map((kind) => {
      const own = results.filter((result) => result.kind === kind);
      const delays = own.flatMap(({ delaySeconds }) => delaySeconds ?? []);
      return {
        kind,
        fired: delays.length,
        'median delay, s': median(delays),
        'VTEC true': own.filter(({ error, allowedError }) => error < allowedError).length,
        restarts: own.flatMap(({ warnings }) => warnings).length,
      };
    }),
  );
}

import { describe, expect, it } from 'vitest';
import { eventPlayer, EVENTS } from './events.js';

describe.each([1, 30])('at a simulated station with epochs %i s apart', (step) => {
  const play = eventPlayer(step, 15);

  it.each(Object.entries(EVENTS))('VTEC stays true, and spike fires for a flare alone: %s', (name, event) => {
    const { delaySeconds, error, allowedError, warnings } = play(name);
    if (event.isFlare) expect(delaySeconds).toBeLessThanOrEqual(event.isLost ? 270 : 120);
    else expect(delaySeconds).toBeNull();
    expect(error).toBeLessThan(allowedError);
    expect(warnings).toEqual([]);
  });
});

import {
  defaultHorzScaleBehavior,
  type IHorzScaleBehavior,
  type TickMarkWeightValue,
  type Time,
} from 'lightweight-charts';
import type { UnixMs } from '../../shared/units.js';
import { formatClock, formatDate, type TimeZone } from '../text/format.js';

const DAY_SECONDS = 86_400;
/** Each divides the next, so ticks are even at every zoom. The library's own steps jump from a day to a month. */
const TICK_SECONDS = [1, 5, 10, 30, 60, 300, 600, 1800, 3600, 10_800, 21_600, 43_200].concat(
  [1, 2, 4, 8].map((days) => days * DAY_SECONDS),
);
/** The weights after those, on an axis of over `LONG_AXIS_SECONDS`, where days would not say the year. */
const TICK_MONTHS = [1, 3, 6, 12];
const LONG_AXIS_SECONDS = 120 * DAY_SECONDS;
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

function monthOf(seconds: number): number {
  const date = new Date(seconds * 1000);
  return 12 * date.getUTCFullYear() + date.getUTCMonth();
}

/** `momentOf` turns a time of the chart's grid into the one to print. */
export function timeAxis(momentOf: (time: Time) => [UnixMs, TimeZone]): IHorzScaleBehavior<Time> {
  const axis = new (defaultHorzScaleBehavior())();

  axis.fillWeightsForPoints = (points, startIndex) => {
    const isLong =
      Number(points.at(-1)?.originalTime) - Number(points.at(0)?.originalTime) > LONG_AXIS_SECONDS;
    for (let index = startIndex; index < points.length; index++) {
      const time = Number(points[index].originalTime);
      const before = index > 0 ? Number(points[index - 1].originalTime) : time - 1;
      const crosses = (from: number, to: number) => (step: number) =>
        Math.floor(from / step) !== Math.floor(to / step);
      const months = isLong ? TICK_MONTHS.findLastIndex(crosses(monthOf(before), monthOf(time))) : -1;
      const weight =
        months >= 0 ? TICK_SECONDS.length + months : TICK_SECONDS.findLastIndex(crosses(before, time));
      points[index].timeWeight = weight as TickMarkWeightValue;
    }
  };

  axis.formatTickmark = ({ originalTime, weight }) => {
    const moment = momentOf(originalTime as Time);
    if (TICK_SECONDS[weight] < 60) return formatClock(...moment);
    if (TICK_SECONDS[weight] < DAY_SECONDS) return formatClock(...moment).slice(0, 5);
    const [year, month, day] = formatDate(...moment)
      .split('-')
      .map(Number);
    if (weight < TICK_SECONDS.length) return `${day} ${MONTHS[month - 1]}`;
    return month === 1 ? String(year) : MONTHS[month - 1];
  };
  return axis;
}

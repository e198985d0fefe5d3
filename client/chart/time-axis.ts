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
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

/** `momentOf` turns a time of the chart's grid into the one to print. */
export function timeAxis(momentOf: (time: Time) => [UnixMs, TimeZone]): IHorzScaleBehavior<Time> {
  const axis = new (defaultHorzScaleBehavior())();

  axis.fillWeightsForPoints = (points, startIndex) => {
    for (let index = startIndex; index < points.length; index++) {
      const time = Number(points[index].originalTime);
      const before = index > 0 ? Number(points[index - 1].originalTime) : time - 1;
      const weight = TICK_SECONDS.findLastIndex(
        (step) => Math.floor(time / step) !== Math.floor(before / step),
      );
      points[index].timeWeight = weight as TickMarkWeightValue;
    }
  };

  axis.formatTickmark = ({ originalTime, weight }) => {
    const moment = momentOf(originalTime as Time);
    if (TICK_SECONDS[weight] < 60) return formatClock(...moment);
    if (TICK_SECONDS[weight] < DAY_SECONDS) return formatClock(...moment).slice(0, 5);
    const [, month, day] = formatDate(...moment)
      .split('-')
      .map(Number);
    return `${day} ${MONTHS[month - 1]}`;
  };
  return axis;
}

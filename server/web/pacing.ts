/** Keeps bulk work from delaying live samples, and one client's from starving another's. */
import { Turns } from '../turns.js';

const viewers = new Turns(0);

/** Await this before each few milliseconds of bulk work. One waiter runs for each turn of the event loop. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => viewers.queue(resolve));
}

/** Gives `items` in slices, each in a turn of its own. */
export async function* inSlices<Item>(items: readonly Item[], size: number): AsyncGenerator<Item[]> {
  for (let start = 0; start < items.length; start += size) {
    await nextTurn();
    yield items.slice(start, start + size);
  }
}

/** The text of a JSON array, in pieces. */
export async function* jsonArray<Item>(
  items: readonly Item[],
  sliceSize: number,
  toValue: (item: Item) => unknown = (item) => item,
): AsyncGenerator<string> {
  let separator = '[';
  for await (const slice of inSlices(items, sliceSize)) {
    yield separator + JSON.stringify(slice.map(toValue)).slice(1, -1);
    separator = ',';
  }
  yield items.length > 0 ? ']' : '[]';
}

import type { VNode } from 'preact';
import { useDashboard } from '../context.js';

const fold = (text: string): string =>
  text
    .normalize('NFKD')
    .replaceAll(/\p{Mark}/gu, '')
    .toLowerCase();

/** Whether every word of the search is in one of the texts, whatever its case and accents. */
export function matches(search: string, texts: string[]): boolean {
  if (!search) return true;
  const haystack = fold(texts.join(' '));
  return fold(search)
    .split(/\s+/)
    .every((word) => haystack.includes(word));
}

export function SearchBox({ label }: { label: string }): VNode {
  const { view, navigate } = useDashboard();
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={view.search}
      onInput={(event) => navigate({ search: event.currentTarget.value })}
    />
  );
}

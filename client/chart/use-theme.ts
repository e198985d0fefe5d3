import { useEffect, useState } from 'preact/hooks';
import type { Theme } from './options.js';

/** Resolves `auto` by the system's setting, and follows it. */
export function useTheme(theme: Theme): 'dark' | 'light' {
  const [query] = useState(() => matchMedia('(prefers-color-scheme: dark)'));
  const [prefersDark, setPrefersDark] = useState(query.matches);
  useEffect(() => {
    const follow = (): void => setPrefersDark(query.matches);
    query.addEventListener('change', follow);
    return () => query.removeEventListener('change', follow);
  }, [query]);
  if (theme !== 'auto') return theme;
  return prefersDark ? 'dark' : 'light';
}

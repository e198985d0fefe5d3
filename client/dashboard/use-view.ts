import { useEffect, useState } from 'preact/hooks';
import { recall } from './storage.js';
import { readView, type View, writeView } from './view.js';

const readAddress = (): ReturnType<typeof readView> => readView(location.search, recall('theme'));

/** The view in the address bar. Going to another page adds to the browser's history; a setting does not. */
export function useView(): { view: View; problems: string[]; navigate(change: Partial<View>): void } {
  const [state, setState] = useState(readAddress);
  useEffect(() => {
    const follow = (): void => setState(readAddress());
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, []);

  function navigate(change: Partial<View>): void {
    const view = { ...state.view, ...change };
    if (view.page !== state.view.page || view.station !== state.view.station) {
      history.pushState(null, '', writeView(view));
      scrollTo(0, 0);
      document.querySelector('main')?.focus({ preventScroll: true });
    } else history.replaceState(null, '', writeView(view));
    setState({ view, problems: [] });
  }
  return { ...state, navigate };
}

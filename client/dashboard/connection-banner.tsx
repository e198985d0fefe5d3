import type { VNode } from 'preact';
import { formatClock, formatDuration, formatZone } from '../text/format.js';
import { useDashboard } from './context.js';

export function ConnectionBanner(): VNode | null {
  const { connection, view, nowMs } = useDashboard();
  const { state, problem, lastHeardMs } = connection;
  const banner = (title: string, text: string, age?: string): VNode => (
    <div class="banner" data-tone="critical">
      <p role="alert">
        <strong>{title}</strong> {text}
      </p>
      {age && <strong>{age}</strong>}
    </div>
  );

  if (state === 'outdated') return banner('The server has been upgraded.', 'Reload this page.');
  if (state === 'open' && problem) return banner('The server cannot give data.', problem);
  if (state !== 'lost') return null;
  if (problem) return banner('The server refuses this page.', problem);
  if (lastHeardMs === null) {
    return banner('Cannot reach the server.', 'Trying again. A proxy in between must pass on WebSockets.');
  }
  const since = `${formatClock(lastHeardMs, view.options.time)} ${formatZone(lastHeardMs, view.options.time)}`;
  return banner(
    'Connection lost.',
    `Nothing here has changed since ${since}. Reconnecting…`,
    formatDuration(nowMs - lastHeardMs),
  );
}

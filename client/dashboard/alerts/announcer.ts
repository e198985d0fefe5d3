import { useEffect, useRef, useState } from 'preact/hooks';
import type { Alert, Severity } from '../../../shared/alerts.js';
import { countOf } from '../../text/format.js';
import { RULE_TITLES } from '../../text/names.js';
import { useDashboard } from '../context.js';
import { recall, remember } from '../storage.js';
import { worstSeverity } from '../../data/station-row.js';

export interface Announcer {
  sounds: boolean;
  notifies: boolean;
  /** Browsers keep a freshly loaded page mute until someone touches it. */
  isSoundBlocked: boolean;
  /** The last announcement, for screen readers. */
  latest: string;
  setSounds(isOn: boolean): void;
  setNotifies(isOn: boolean): Promise<void>;
}

const CHIME_HZ: Record<Severity, number[]> = { warning: [660, 880], critical: [990, 740, 990, 740, 990] };
const NOTE_SECONDS = 0.2;

let audio: AudioContext | undefined;
const speaker = (): AudioContext => (audio ??= new AudioContext());

function chime(severity: Severity): void {
  const context = speaker();
  CHIME_HZ[severity].forEach((frequency, index) => {
    const start = context.currentTime + index * NOTE_SECONDS;
    const [tone, volume] = [new OscillatorNode(context, { frequency }), new GainNode(context, { gain: 0 })];
    volume.gain.setValueAtTime(0.3, start).exponentialRampToValueAtTime(0.001, start + 2 * NOTE_SECONDS);
    tone.connect(volume).connect(context.destination);
    tone.start(start);
    tone.stop(start + 2 * NOTE_SECONDS);
  });
}

async function allowNotifications(): Promise<void> {
  if (!isSecureContext || !('Notification' in window)) {
    throw new Error('Browsers show notifications only for pages on HTTPS or localhost.');
  }
  if ((await Notification.requestPermission()) !== 'granted') {
    throw new Error('The browser blocks notifications from this page. Allow them in its site settings.');
  }
}

/** Announces each alert that comes to need attention or grows worse, also one that began during an outage. */
export function useAnnouncer(unattended: Alert[]): Announcer {
  const { network } = useDashboard();
  const [sounds, setSounds] = useState(recall('sound') !== null);
  const [notifies, setNotifies] = useState(recall('notifications') !== null);
  const [latest, setLatest] = useState('');
  const known = useRef<Map<string, Severity> | null>(null);

  useEffect(() => {
    if (!sounds) return;
    const wake = (): void => void speaker().resume();
    addEventListener('click', wake);
    return () => removeEventListener('click', wake);
  }, [sounds]);

  useEffect(() => {
    if (!network.isLoaded) return;
    const before = known.current;
    known.current = new Map(unattended.map(({ id, severity }) => [id, severity]));
    const fresh = unattended.filter(
      ({ id, severity }) => before && before.get(id) !== severity && before.get(id) !== 'critical',
    );
    if (fresh.length === 0) return;

    // A flare sets off every sunlit station at once, which is one announcement and not hundreds.
    const [{ id, station, rule, message, simulated }] = fresh;
    const name = network.stations.get(station)?.name ?? station;
    const more = fresh.length > 1 ? `, and ${countOf(fresh.length - 1, 'more alert')}` : '';
    const title = `${simulated ? 'Simulated: ' : ''}${RULE_TITLES[rule]} at ${name}${more}`;
    setLatest(`${title}. ${message}`);
    if (sounds && speaker().state === 'running') chime(worstSeverity(fresh));
    if (notifies && Notification.permission === 'granted')
      new Notification(title, { body: message, tag: id });
  });

  return {
    sounds,
    notifies,
    latest,
    isSoundBlocked: sounds && speaker().state === 'suspended',
    setSounds(isOn) {
      remember('sound', isOn ? 'on' : null);
      setSounds(isOn);
      if (isOn) chime('warning');
    },
    async setNotifies(isOn) {
      if (isOn) await allowNotifications();
      remember('notifications', isOn ? 'on' : null);
      setNotifies(isOn);
    },
  };
}

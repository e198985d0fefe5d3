import type { VNode } from 'preact';

const PATHS = {
  close: 'M5 5l10 10M15 5L5 15',
  dark: 'M16.5 11.8A7 7 0 1 1 8.2 3.5a5.9 5.9 0 0 0 8.3 8.3z',
  light:
    'M10 6.8a3.2 3.2 0 1 0 0 6.4 3.2 3.2 0 0 0 0-6.4M10 2v1.5M10 16.5V18M2 10h1.5M16.5 10H18M4.3 4.3l1.1 1.1M14.6 14.6l1.1 1.1M4.3 15.7l1.1-1.1M14.6 5.4l1.1-1.1',
  settings: 'M3 6h7M14 6h3M3 14h3M10 14h7M12 4a2 2 0 1 0 0 4 2 2 0 0 0 0-4M8 12a2 2 0 1 0 0 4 2 2 0 0 0 0-4',
  earlier: 'M12 5l-5 5 5 5',
  later: 'M8 5l5 5-5 5',
  expand: 'M6 8l4 4 4-4',
  plus: 'M10 4v12M4 10h12',
  minus: 'M4 10h12',
  fit: 'M3 7V3h4M13 3h4v4M17 13v4h-4M7 17H3v-4',
  globe: 'M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14M3 10h14M10 3c-4 4-4 10 0 14M10 3c4 4 4 10 0 14',
  play: 'M6.5 4.5l9 5.5-9 5.5z',
  pause: 'M7 4.5v11M13 4.5v11',
  bell: 'M4 14.5h12L14.5 12V8a4.5 4.5 0 0 0-9 0v4zM8.5 17h3',
  download: 'M10 3v9M6 8.5l4 4 4-4M4 16.5h12',
  code: 'M7 6l-4 4 4 4M13 6l4 4-4 4',
  rising: 'M5 15L15 5M8 5h7v7',
  falling: 'M5 5l10 10M15 8v7H8',
  steady: 'M3.5 10h13M12 5.5l4.5 4.5-4.5 4.5',
};

export type IconName = keyof typeof PATHS;

export interface IconButtonProps {
  icon: IconName;
  label: string;
  disabled?: boolean;
  onClick(): void;
}

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

import type { VNode } from 'preact';
import { useDashboard } from '../context.js';
import { Segments } from './controls.js';

export function ColorChoice(): VNode {
  const { view, navigate } = useDashboard();
  return (
    <Segments
      label="Colour by"
      choices={{ vtec: 'VTEC', roti: 'ROTI' }}
      value={view.color}
      onChange={(color) => navigate({ color })}
    />
  );
}

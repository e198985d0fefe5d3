import type { VNode } from 'preact';
import { Icon, type IconButtonProps } from '../ui/icon.js';

/** Styled by map.css alone, since the embed has none of the dashboard's styles. */
export function MapButton({ icon, label, ...rest }: IconButtonProps): VNode {
  return (
    <button type="button" class="map-button" aria-label={label} title={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}

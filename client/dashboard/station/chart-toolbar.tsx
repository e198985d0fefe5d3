import { MAPPING_NAMES, shellName } from '../../../shared/mapping.js';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Station } from '../../../shared/station.js';
import type { UnixMs } from '../../../shared/units.js';
import {
  chosenShell,
  type Overlay,
  OVERLAYS,
  type PaneName,
  PANES,
  rangeToMs,
  SHELL_HEIGHT_LIMITS_KM,
} from '../../chart/options.js';
import { useDashboard } from '../context.js';
import { Checkbox, IconButton, Menu, Segments } from '../ui/controls.js';

const RANGES = {
  '15m': '15m',
  '1h': '1h',
  '6h': '6h',
  '12h': '12h',
  '24h': '24h',
  '3d': '3d',
  '7d': '7d',
  '30d': '30d',
  '1y': '1y',
  '5y': '5y',
};
const OVERLAY_NAMES: Record<Overlay, string> = {
  usual: 'The usual day, once there is one',
  nequick: 'IRI-2012, NeQuick topside',
  iri01corr: 'IRI-2012, IRI01-corr topside',
  iri2001: 'IRI-2012, IRI-2001 topside',
  map: 'Global map',
  mappings: 'SLM and MSLM side by side',
};
const PANE_NAMES: Record<PaneName, string> = {
  difference: 'Measured minus each reference',
  stec: 'STEC by satellite',
  vtec: 'VTEC by satellite',
  dtec: 'Waves (dTEC) by satellite',
  roti: 'ROTI',
};

interface ChartToolbarProps {
  station: Station;
  range: string;
  presentMs: UnixMs;
}

export function ChartToolbar({ station, range, presentMs }: ChartToolbarProps): VNode {
  const { view, navigate, setOptions } = useDashboard();
  const { options, untilMs } = view;
  function shift(direction: number): void {
    const shiftedMs = Math.round((untilMs ?? presentMs) / 1000) * 1000 + (direction * rangeToMs(range)) / 2;
    navigate({ untilMs: shiftedMs < presentMs ? shiftedMs : null, options: { ...options, range } });
  }

  return (
    <div class="row spread">
      <div class="row">
        <Segments label="Range" choices={RANGES} value={range} onChange={(range) => setOptions({ range })} />
        <span>
          <IconButton icon="earlier" label="Earlier" onClick={() => shift(-1)} />
          <IconButton icon="later" label="Later" disabled={untilMs === null} onClick={() => shift(1)} />
        </span>
        {untilMs !== null && (
          <button type="button" class="primary" onClick={() => navigate({ untilMs: null })}>
            Back to live
          </button>
        )}
      </div>
      <div class="row">
        <Menu label="Compare">
          <Checklist
            all={OVERLAYS}
            names={OVERLAY_NAMES}
            chosen={options.overlays}
            onChange={(overlays) => setOptions({ overlays })}
          />
        </Menu>
        <Menu label="Panes">
          <Checklist
            all={PANES}
            names={PANE_NAMES}
            chosen={options.panes}
            onChange={(panes) => setOptions({ panes })}
          />
        </Menu>
        <ShellMenu station={station} />
      </div>
    </div>
  );
}

interface ChecklistProps<Item extends string> {
  all: readonly Item[];
  names: Record<Item, string>;
  chosen: Item[];
  onChange(chosen: Item[]): void;
}

function Checklist<Item extends string>({ all, names, chosen, onChange }: ChecklistProps<Item>): VNode {
  return (
    <>
      {all.map((item) => (
        <Checkbox
          key={item}
          checked={chosen.includes(item)}
          onChange={(isOn) =>
            onChange(all.filter((other) => (other === item ? isOn : chosen.includes(other))))
          }
        >
          {names[item]}
        </Checkbox>
      ))}
    </>
  );
}

function ShellMenu({ station }: { station: Station }): VNode {
  const { view, setOptions } = useDashboard();
  const shell = chosenShell(station, view.options);
  const isOwn = view.options.mapping === null && view.options['shell-height'] === null;
  // Not bound to the value, or each redraw of the page would undo what is being typed.
  const height = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => void (height.current!.valueAsNumber = shell.heightKm), [shell.heightKm]);
  return (
    <Menu label={shellName(shell)}>
      <div class="field">
        Mapping function
        <Segments
          label="Mapping function"
          choices={MAPPING_NAMES}
          value={shell.mapping}
          onChange={(mapping) => setOptions({ mapping })}
        />
      </div>
      <label class="field">
        Shell height
        <span class="with-unit">
          <input
            type="number"
            step="any"
            required
            {...SHELL_HEIGHT_LIMITS_KM}
            ref={height}
            onChange={({ currentTarget }) => {
              if (currentTarget.reportValidity()) setOptions({ 'shell-height': currentTarget.valueAsNumber });
            }}
          />
          <span>km</span>
        </span>
      </label>
      <button
        type="button"
        disabled={isOwn}
        onClick={() => setOptions({ mapping: null, 'shell-height': null })}
      >
        Use the station’s own
      </button>
    </Menu>
  );
}

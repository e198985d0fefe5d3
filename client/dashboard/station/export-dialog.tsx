import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { isoTime } from '../../../shared/units.js';
import { type Query, stationPath } from '../../data/api.js';
import type { StationFeed } from '../../data/station-feed.js';
import { formatDate, formatDateTime } from '../../text/format.js';
import { useDashboard } from '../context.js';
import { saveFile } from '../save-file.js';
import { Problem, useAction } from '../ui/action.js';
import { Dialog } from '../ui/dialog.js';
import { Icon } from '../../ui/icon.js';

interface ExportDialogProps {
  feed: StationFeed;
  range: string;
  onClose(): void;
}

export function ExportDialog({ feed, range, onClose }: ExportDialogProps): VNode {
  const { connection, view } = useDashboard();
  const { station, rangeMs } = feed.settings;
  const toMs = Math.ceil(feed.endMs / 1000) * 1000;
  const [date, setDate] = useState(formatDate(toMs, 'utc'));
  const [table, report] = [useAction(), useAction()];

  const download = async (part: string, query: Query, fileName: string): Promise<void> =>
    saveFile(await connection.api.request('GET', stationPath(station, part), query), fileName);

  const tableButton = (output: string, label: string): VNode => {
    const query = { from: isoTime(toMs - rangeMs), to: isoTime(toMs), output };
    const fileName = `${station}-${output}-${query.to.replaceAll(/[-:]/g, '')}.csv`;
    return (
      <button
        type="button"
        aria-busy={table.isBusy}
        onClick={table.handler(() => download('export.csv', query, fileName))}
      >
        <Icon name="download" />
        {label}
      </button>
    );
  };

  return (
    <Dialog title="Export" onClose={onClose}>
      <section class="stack">
        <h3>The chart’s range as CSV</h3>
        <p class="muted">
          {range} up to {formatDateTime(toMs, view.options.time)}, as finely as it is stored. Times in the
          file are UTC.
        </p>
        <div class="row">
          {tableButton('station', 'Station values')}
          {tableButton('links', 'Every satellite')}
        </div>
        <Problem action={table} />
      </section>
      <form
        class="stack"
        onSubmit={report.handler(() => download('report', { date }, `${station}-${date}.html`))}
      >
        <h3>Study report</h3>
        <p class="muted">
          One stored day as a self-contained page: SLM against MSLM, shell heights, and IRI-2012.
        </p>
        <div class="row">
          <input
            type="date"
            aria-label="Day, UTC"
            required
            value={date}
            onInput={(event) => setDate(event.currentTarget.value)}
          />
          <button aria-busy={report.isBusy}>
            <Icon name="download" />
            {report.isBusy ? 'Working…' : 'Download the report'}
          </button>
        </div>
        <Problem action={report} />
      </form>
    </Dialog>
  );
}

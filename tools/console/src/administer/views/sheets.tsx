import type { ImportReport } from '@mcptt/fleet/sheets';
import { type ReactNode, useRef, useState } from 'react';
import { ApiError, messageOf } from '../../api/api.js';
import { useSignedIn } from '../../api/signed-in.js';
import { Notice } from '../../ui/notice.js';
import { Panel } from '../../ui/panel.js';
import type { ViewProps } from '../roster.js';
import { Export } from './export.js';
import { Changes, summaryOf } from './import-changes.js';

interface Upload {
  name: string;
  /** A copy, so that what is applied is what was shown, even if the file is saved again meanwhile. */
  content: Blob;
  sheet?: string;
}

type Step =
  | { is: 'reading'; name: string }
  | { is: 'refused'; message: string; isUnanswered: boolean; upload?: Upload }
  | { is: 'previewed' | 'applying' | 'applied'; upload: Upload; report: ImportReport };

export function Sheets({ reload }: ViewProps): ReactNode {
  const { api } = useSignedIn();
  const [step, setStep] = useState<Step>();
  const input = useRef<HTMLInputElement>(null);
  const chooser = useRef<HTMLButtonElement>(null);
  const isBusy = step?.is === 'reading' || step?.is === 'applying';

  const send = async (upload: Upload, dryRun: boolean): Promise<void> => {
    const { name, sheet, content } = upload;
    const query = new URLSearchParams({ name, dryRun: String(dryRun), ...(sheet && { sheet }) });
    try {
      const report = await api.send<ImportReport>('POST', `fleet/import?${query.toString()}`, content);
      setStep({ is: dryRun ? 'previewed' : 'applied', upload, report });
    } catch (error) {
      const isUnanswered = !dryRun && error instanceof ApiError && (error.status === 0 || error.status >= 500);
      setStep({ is: 'refused', message: messageOf(error), isUnanswered, upload });
    }
    if (dryRun) return;
    chooser.current?.focus();
    reload();
  };
  const choose = (file: File | undefined): void => {
    if (!file || isBusy) return;
    setStep({ is: 'reading', name: file.name });
    file.arrayBuffer().then(
      (octets) => send({ name: file.name, content: new Blob([octets]) }, true),
      () => setStep({ is: 'refused', message: `${file.name} cannot be read.`, isUnanswered: false }),
    );
  };
  const chooseSheet = (upload: Upload, sheet: string): void => {
    setStep({ is: 'reading', name: upload.name });
    void send({ ...upload, sheet }, true);
  };
  const apply = (): void => {
    if (step?.is !== 'previewed') return;
    setStep({ ...step, is: 'applying' });
    void send(step.upload, false);
  };
  const discard = (): void => {
    setStep(undefined);
    chooser.current?.focus();
  };

  return (
    <div
      className="sheets"
      onDragOver={(event) => event.preventDefault()}
      onDrop={(event) => {
        event.preventDefault();
        choose(event.dataTransfer.files[0]);
      }}
    >
      <Panel title="Import">
        <div className="stack padded">
          <p>
            A CSV or xlsx file with the columns <b>id</b>, <b>name</b>, <b>priority</b> and <b>groups</b> adds users and
            updates them. Users that it lacks stay. You see every change before it is made.
          </p>
          <div className="row">
            <button ref={chooser} type="button" aria-disabled={isBusy} onClick={() => isBusy || input.current?.click()}>
              Choose a file…
            </button>
            <span className="dim clip" role="status">
              {step?.is === 'reading' ? `Reading ${step.name}…` : (step?.upload?.name ?? 'or drop one here')}
            </span>
            <input
              ref={input}
              type="file"
              accept=".csv,.tsv,.txt,.xlsx,.yaml,.yml,.json"
              hidden
              onChange={({ target }) => {
                choose(target.files?.[0]);
                // So that the same file can be chosen again, once it is corrected.
                target.value = '';
              }}
            />
          </div>
        </div>
      </Panel>
      <Export />
      <div className="stack outcome">
        {step?.is === 'refused' && <Refusal {...step} onSheet={chooseSheet} />}
        {step && 'report' in step && (
          <>
            <Verdict step={step} onApply={apply} onDiscard={discard} />
            <Changes report={step.report} title={step.is === 'applied' ? 'Changes' : 'Preview'} />
          </>
        )}
      </div>
    </div>
  );
}

interface VerdictProps {
  step: Extract<Step, { report: ImportReport }>;
  onApply: () => void;
  onDiscard: () => void;
}

function Verdict({ step: { is, report }, onApply, onDiscard }: VerdictProps): ReactNode {
  const summary = summaryOf(report);
  const notes = report.notes.map((note) => (
    <p key={note} className="dim">
      {note}
    </p>
  ));
  if (summary === '' || is === 'applied') {
    return (
      <Notice tone="good">
        {summary === '' ? 'The fleet already agrees with this file.' : `Imported: ${summary}.`}
        {summary === '' && notes}
      </Notice>
    );
  }
  const actions = (
    <div className="actions">
      <button type="button" disabled={is === 'applying'} onClick={onDiscard}>
        Discard
      </button>
      <button type="button" className="primary" aria-disabled={is === 'applying'} onClick={onApply}>
        {is === 'applying' ? 'Applying…' : 'Apply'}
      </button>
    </div>
  );
  return (
    <Notice tone="info" action={actions}>
      <b>Not yet applied:</b> {summary}.{notes}
    </Notice>
  );
}

type RefusalProps = Extract<Step, { is: 'refused' }> & { onSheet: (upload: Upload, sheet: string) => void };

function Refusal({ message, isUnanswered, upload, onSheet }: RefusalProps): ReactNode {
  const needsSheet = upload && (upload.sheet !== undefined || message.endsWith('name the sheet to import'));
  return (
    <>
      <Notice>
        <b>
          {isUnanswered
            ? 'It is not known whether the file was imported. Choose it again to see.'
            : 'Nothing is imported.'}
        </b>
        <p className="lines">{message}</p>
      </Notice>
      {needsSheet && (
        <form className="row" action={(form) => onSheet(upload, form.get('sheet') as string)}>
          <label className="row">
            Sheet <input name="sheet" required defaultValue={upload.sheet} />
          </label>
          <button type="submit">Read it</button>
        </form>
      )}
    </>
  );
}

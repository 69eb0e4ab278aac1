import { type ReactNode, useState } from 'react';
import { messageOf } from '../../api/api.js';
import { saveAs } from '../../api/save-as.js';
import { useSignedIn } from '../../api/signed-in.js';
import { Notice } from '../../ui/notice.js';
import { Panel } from '../../ui/panel.js';

const FILES = [
  { label: 'Users as xlsx', name: 'users.xlsx', path: 'fleet/export?format=xlsx' },
  { label: 'Users as CSV', name: 'users.csv', path: 'fleet/export?format=csv' },
  { label: 'Fleet as JSON', name: 'fleet.json', path: 'fleet' },
];

export function Export(): ReactNode {
  const { api } = useSignedIn();
  const [busy, setBusy] = useState<string>();
  const [error, setError] = useState<string>();

  const download = async (name: string, path: string): Promise<void> => {
    setBusy(name);
    setError(undefined);
    try {
      await saveAs(name, await api.fetch('GET', path));
    } catch (failure) {
      setError(messageOf(failure));
    }
    setBusy(undefined);
  };

  return (
    <Panel title="Export" className="export">
      <div className="stack padded">
        <p>
          A sheet has the same four columns, and imports back. Edit the xlsx, in which 007 stays 007. JSON has every
          setting.
        </p>
        <div className="row wrap">
          {FILES.map(({ label, name, path }) => (
            <button
              key={name}
              type="button"
              aria-disabled={busy === name}
              onClick={() => busy ?? void download(name, path)}
            >
              {label}
            </button>
          ))}
        </div>
        {error && <Notice>{error}</Notice>}
      </div>
    </Panel>
  );
}

import './dispatch.css';
import { type ReactNode, useEffect, useState } from 'react';
import { useStation } from '../duty/use-station.js';
import { CallDialog } from '../talk/call-dialog.js';
import { SideCallList } from '../talk/side-call-list.js';
import { isForThePage, useTalkKeys } from '../talk/use-talk-keys.js';
import { Icon } from '../ui/icon.js';
import { Panel } from '../ui/panel.js';
import { AlarmList } from './alarm-list.js';
import { GroupCards } from './group-cards.js';
import { GroupDetails } from './group-details.js';
import { GroupTree, SEARCH_ID } from './group-tree.js';
import { HeardList } from './heard-list.js';
import { KeysDialog } from './keys-dialog.js';
import { RegroupDialog } from './regroup-dialog.js';
import { TalkBar } from './talk-bar.js';

const DIALOGS = { call: CallDialog, regroup: RegroupDialog, keys: KeysDialog };

export function Dispatch(): ReactNode {
  const station = useStation();
  const { rights } = station.operator;
  const [dialog, setDialog] = useState<keyof typeof DIALOGS>();
  const Open = dialog && DIALOGS[dialog];
  useTalkKeys(station, true);

  useEffect(() => {
    const { desk, history, sideCalls } = station;
    const commands: Partial<Record<string, () => void>> = {
      '/': () => document.getElementById(SEARCH_ID)?.focus(),
      '?': () => setDialog('keys'),
      a: () => sideCalls.ringing[0] && station.attempt(sideCalls.accept(sideCalls.ringing[0])),
      c: () => setDialog('call'),
      m: () => desk.selected && desk.setVolume(desk.selected, { isMuted: !desk.volumeOf(desk.selected).isMuted }),
      r: () => history.replay(history.replaying ? undefined : history.bursts[0]),
    };
    const onKey = (event: KeyboardEvent): void => {
      if (!isForThePage(event) || event.repeat) return;
      const group = station.channels.directory.byShortcut(event.key);
      const command = group ? () => station.select(group.id) : commands[event.key];
      if (command) event.preventDefault();
      command?.();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, [station]);

  const tools = (
    <>
      <button type="button" disabled={!rights.privateCall} onClick={() => setDialog('call')}>
        <Icon name="phone" /> Private call
      </button>
      {rights.regroup && (
        <button type="button" onClick={() => setDialog('regroup')}>
          <Icon name="merge" /> Regroup
        </button>
      )}
      <button type="button" className="quiet keys" onClick={() => setDialog('keys')}>
        Keys <kbd>?</kbd>
      </button>
    </>
  );
  return (
    <div className="dispatch">
      <GroupTree />
      <Panel title="Monitored" className="monitored" tools={tools}>
        <AlarmList />
        <SideCallList />
        <GroupCards />
      </Panel>
      <GroupDetails key={station.desk.selected} />
      <HeardList />
      <TalkBar />
      {Open && <Open onClose={() => setDialog(undefined)} />}
    </div>
  );
}

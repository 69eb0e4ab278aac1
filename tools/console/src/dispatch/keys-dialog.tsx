import type { ReactNode } from 'react';
import { Dialog } from '../ui/dialog.js';

const KEYS = [
  ['Space', 'Hold to talk. If somebody is talking, you wait your turn.'],
  ['Shift Space', 'Hold to override the talker, if you outrank them'],
  ['1, 2, …', 'Select the group that has this shortcut'],
  ['/', 'Search the groups. Enter selects the first.'],
  ['↑ ↓', 'Move through the list of groups'],
  ['Enter', 'Work the button that has the focus'],
  ['m', 'Mute the selected group, or hear it again'],
  ['r', 'Replay the last burst'],
  ['c', 'Start a private call'],
  ['a', 'Answer the call that is ringing'],
];

export function KeysDialog({ onClose }: { onClose: () => void }): ReactNode {
  return (
    <Dialog title="Keys" onClose={onClose}>
      <table>
        <tbody>
          {KEYS.map(([key, meaning]) => (
            <tr key={key}>
              <th scope="row">{key}</th>
              <td>{meaning}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Dialog>
  );
}

import type { Group, User } from '@mcptt/fleet';
import { type ReactNode, useState } from 'react';
import { messageOf } from '../../api/api.js';
import { saveAs } from '../../api/save-as.js';
import { useSignedIn } from '../../api/signed-in.js';
import { Notice } from '../../ui/notice.js';
import { Amount, Flag, Presence, Section } from '../editing/controls.js';
import type { Named } from '../editing/finder.js';
import { useForm } from '../editing/form.js';
import { Picks } from '../editing/picks.js';
import { pathOf } from '../roster.js';

const LEVEL_HINT = '1 to 8; higher gets through a congested link';

export function GroupOffNetwork(): ReactNode {
  const { offNetwork }: Partial<Group> = useForm().draft;
  return (
    <Section title="Off the network">
      <Flag path="offNetwork.available" label="Available off the network" usual />
      {offNetwork?.available !== false && (
        <>
          <Amount path="offNetwork.level" label="Level" usual="As for bearers" hint={LEVEL_HINT} />
          <Amount
            path="offNetwork.keyVersion"
            label="Key version"
            usual={1}
            hint="Raise it when a member has left. The others then need new profiles."
          />
        </>
      )}
    </Section>
  );
}

/** @param user undefined for one who is not saved yet */
export function UserOffNetwork({ user, groups }: { user: User | undefined; groups: Named }): ReactNode {
  const { offNetwork: { relay } = {} }: Partial<User> = useForm().draft;
  return (
    <Section title="Off the network">
      <Flag path="offNetwork.relay.toNetwork" label="May relay to the network" />
      <Flag path="offNetwork.relay.betweenHandsets" label="May relay between handsets" />
      {(relay?.toNetwork === true || relay?.betweenHandsets === true) && (
        <>
          <Flag path="offNetwork.relay.mayChoose" label="May choose what to relay" />
          <Presence path="offNetwork.relay.groups" label="Relays only some of their groups" initial={[]} />
          {relay.groups && <Picks path="offNetwork.relay.groups" label="Relays" among={groups} />}
        </>
      )}
      <Amount
        path="offNetwork.privateCalls.level"
        label="Level of private calls"
        usual="By priority"
        hint={LEVEL_HINT}
      />
      {user && <ProfileDownload user={user.id} />}
    </Section>
  );
}

function ProfileDownload({ user }: { user: string }): ReactNode {
  const { api } = useSignedIn();
  const [isBusy, setIsBusy] = useState(false);
  const [error, setError] = useState<string>();

  const download = async (): Promise<void> => {
    setIsBusy(true);
    setError(undefined);
    try {
      await saveAs(`${user}.profile.json`, await api.fetch('POST', `${pathOf('users', user)}/profile`, {}));
    } catch (failure) {
      setError(messageOf(failure));
    }
    setIsBusy(false);
  };

  return (
    <div className="stack wide">
      <div className="row wrap">
        <button type="button" aria-disabled={isBusy} onClick={() => isBusy || void download()}>
          Download off-network profile
        </button>
        <small className="dim">It has the settings as last saved, and secret keys.</small>
      </div>
      {error && <Notice>{error}</Notice>}
    </div>
  );
}

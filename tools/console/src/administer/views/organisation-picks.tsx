import type { ReactNode } from 'react';
import { List, type SettingProps } from '../editing/controls.js';
import { Picks } from '../editing/picks.js';
import type { Roster } from '../roster.js';

/** An organisation is not told which others there are, so its administrator types their ids. */
export function OrganisationPicks({ roster, ...setting }: SettingProps & { roster: Roster }): ReactNode {
  if (roster.organisation === undefined) return <Picks {...setting} among={roster.byId.organisations} />;
  return <List {...setting} usual="Nobody" hint="Ids of organisations, with spaces between them" read={String} />;
}

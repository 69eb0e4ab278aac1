import { ListGroups, type RequestOf } from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { Handles } from '@mcptt/platform';
import type { DirectoryEntry, DirectoryPage } from '@mcptt/signalling';
import { Controller } from '@nestjs/common';

/** A page ends with the group that takes it past this, which leaves it far below the largest SIP message. */
const PAGE_CHARACTERS = 8000;

/** A user's groups, for the handset to list (TS 22.179 4.2). */
@Controller()
export class DirectoryController {
  constructor(private readonly fleet: FleetReader) {}

  @Handles(ListGroups)
  async list({ user, after }: RequestOf<typeof ListGroups>): Promise<DirectoryPage> {
    const fleet = await this.fleet.view();
    const keys = Object.entries((await fleet.user(user))?.shortcuts ?? {});
    const own = (await fleet.allGroups()).filter(
      ({ id, members, disabled }) => id > after && !disabled && members.has(user),
    );
    const groups: DirectoryEntry[] = [];
    let length = 0;
    for (const { id, name, type, folder, members, encrypted } of own.sort((a, b) => (a.id < b.id ? -1 : 1))) {
      if (length > PAGE_CHARACTERS) break;
      const shortcuts = keys.filter(([, group]) => group === id).map(([key]) => key);
      const entry = {
        id,
        name,
        type,
        folder,
        shortcuts,
        receiveOnly: members.get(user)?.receiveOnly === true,
        encrypted: encrypted === true ? encrypted : undefined,
        regroupedInto: fleet.regroupOf(id)?.id,
      };
      groups.push(entry);
      length += JSON.stringify(entry).length;
    }
    return { groups, more: groups.length < own.length };
  }
}

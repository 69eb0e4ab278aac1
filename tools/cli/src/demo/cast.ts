// Who and what the demo adds to the fleet.
import { randomBytes } from 'node:crypto';
import { Fleet, membersOf } from '@mcptt/fleet';

export const RESCUERS = ['anna', 'ben', 'chief', 'medic', 'doctor'] as const;
/** They stand in an area of their own, which has a broadcast bearer if the system can have one. */
export const CROWD = ['uma', 'vic', 'wes', 'zoe'] as const;
/** They leave the network's coverage. */
export const CREW = ['kim', 'lee'] as const;
/** These have off-network profiles. */
export const PROVISIONED = [...CREW, 'truck', 'mast'] as const;
export const ROLES = [...RESCUERS, ...CROWD, ...PROVISIONED] as const;
export type Role = (typeof ROLES)[number];

/** Ids are global, so those of one performance all end in a mark of its own. */
export class Cast {
  readonly #mark = `.demo-${randomBytes(3).toString('hex')}`;
  readonly fleet: Fleet;

  constructor(hasRadio: boolean) {
    this.fleet = this.#fleet(hasRadio);
  }

  id(name: string): string {
    return name + this.#mark;
  }

  /** `text` with its ids as the scenes name them. */
  plain(text: string): string {
    return text.replaceAll(this.#mark, '');
  }

  /** The groups that a role is affiliated to. A relay takes no part in calls. */
  groupsOf(role: Role): string[] {
    if (role === 'truck' || role === 'mast') return [];
    return this.fleet.groups
      .filter((group) => group.type !== 'system' && membersOf(group).some(({ id }) => id === this.id(role)))
      .map(({ id }) => id);
  }

  #fleet(hasRadio: boolean): Fleet {
    const [organisation, area, square] = [this.id('city'), this.id('harbour'), this.id('square')];
    const user = (role: Role, settings?: object): object => ({ id: this.id(role), organisation, area, ...settings });
    const group = (name: string, members: Role[], settings?: object): object => ({
      id: this.id(name),
      organisation,
      members: members.map((role) => this.id(role)),
      ...settings,
    });
    const rights = { cancelEmergency: true, cancelAlert: true, regroup: true };
    return Fleet.parse({
      organisations: [{ id: organisation, name: 'mcptt demo' }],
      areas: [
        // One for each handset, which is too few for two calls of three.
        { id: area, bearers: RESCUERS.length },
        { id: square, ...(hasRadio && { broadcast: { startAt: 3 } }) },
      ],
      users: [
        ...RESCUERS.map((role) => user(role, role === 'chief' ? { priority: 200, rights } : undefined)),
        ...CROWD.map((role) => user(role, { area: square })),
        ...CREW.map((role) => user(role, { area: undefined })),
        user('truck', { area: undefined, offNetwork: { relay: { toNetwork: true } } }),
        user('mast', { area: undefined, offNetwork: { relay: { betweenHandsets: true } } }),
      ],
      groups: [
        group('engine', ['anna', 'ben', 'chief'], { preemptAt: 200 }),
        group('ambulance', ['medic', 'doctor', 'chief']),
        group('supplies', ['medic', 'doctor', 'chief']),
        group('stewards', [...CROWD, 'chief']),
        group('cellar', [...PROVISIONED, 'chief']),
        // Having an organisation keeps the system call from everybody else.
        group('everyone', ['chief'], { type: 'system' }),
      ],
    });
  }
}

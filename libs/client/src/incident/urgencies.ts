import type { Urgency } from '@mcptt/requests';
import { writeMcpttInfo } from '@mcptt/signalling';
import type { Distress } from '../call/call-info.js';
import type { Call } from '../call/call.js';
import { distressFlag } from '../signalling/call-messages.js';
import type { Connection } from '../signalling/connection.js';

/** Past this many groups that are not normal, the one that changed longest ago is forgotten. */
const MAX_URGENT_GROUPS = 1024;

export interface GroupUrgency {
  group: string;
  urgency: Urgency;
  /** Who has declared or cancelled it, if the server has said. */
  by: string | undefined;
}

/** The emergencies and imminent perils of groups. News of one may come by MESSAGE and in a call, and is told once. */
export class Urgencies {
  /** Only the groups that the app does not take for normal. */
  readonly #told = new Map<string, Urgency | 'in-doubt'>();

  constructor(
    private readonly connection: Connection,
    private readonly onChange: (change: GroupUrgency) => void,
  ) {}

  async cancel(group: string, distress: Distress): Promise<void> {
    const { identity } = this.connection;
    const target = { requestUri: identity.uriOf(group), clientId: identity.clientId };
    await this.connection.request(`Cancelling the ${distress.replace('-', ' ')} of ${group}`, 'MESSAGE', {
      parts: [writeMcpttInfo({ ...target, ...distressFlag(distress, false) })],
    });
  }

  note(change: GroupUrgency): void {
    const { group, urgency } = change;
    if (urgency === (this.#told.get(group) ?? 'normal')) return;
    this.#told.delete(group);
    if (urgency !== 'normal') this.#told.set(group, urgency);
    const [oldest] = this.#told.keys();
    if (oldest !== undefined && this.#told.size > MAX_URGENT_GROUPS) this.#told.delete(oldest);
    this.onChange(change);
  }

  /** Only a group's ordinary call has the group's state. */
  follow(call: Call, declarer: string | undefined): void {
    const note = (by: string | undefined): void => {
      const { group, type, urgency } = call.info;
      if (group !== undefined && (type === 'prearranged' || type === 'chat')) this.note({ group, urgency, by });
    };
    note(declarer);
    call.on('urgency', (_urgency, by) => note(by));
    call.on('regrouped', () => note(undefined));
  }

  /** We may miss news of all groups but these, so the next that comes of the others is told whatever it is. */
  doubt(except: readonly string[] = []): void {
    for (const group of this.#told.keys()) if (!except.includes(group)) this.#told.set(group, 'in-doubt');
  }
}

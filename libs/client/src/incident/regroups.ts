import { type RegroupInfo, writeMcpttInfo, writeRegroup } from '@mcptt/signalling';
import { McpttError } from '../errors.js';
import type { RegroupOptions } from '../options.js';
import type { Connection } from '../signalling/connection.js';

/** As on the wire, but with ids for URIs. */
export interface Regroup extends RegroupInfo {
  by: string | undefined;
}

/** Regrouping with a preconfigured group (TS 24.379 16). */
export class Regroups {
  constructor(
    private readonly connection: Connection,
    private readonly onRegroup: (regroup: Regroup) => void,
  ) {}

  async create(group: string, { template, groups = [], users = [] }: RegroupOptions): Promise<void> {
    if (!template) throw new McpttError('A regroup needs a template: the group whose settings it takes.');
    if (groups.length > 0 === users.length > 0) throw new McpttError('A regroup merges either groups or users.');
    const regroup: RegroupInfo = { action: 'create', group, template, groups: [...groups], users: [...users] };
    await this.#send(`Creating the regroup ${group}`, regroup);
  }

  async remove(group: string): Promise<void> {
    await this.#send(`Removing the regroup ${group}`, { action: 'remove', group, groups: [], users: [] });
  }

  receive(regroup: RegroupInfo, by: string | undefined): void {
    this.onRegroup({ ...renamed(regroup, (uri) => this.connection.identity.nameOf(uri)), by });
  }

  #send(what: string, regroup: RegroupInfo): Promise<unknown> {
    const { identity } = this.connection;
    const body = renamed(regroup, (name) => identity.uriOf(name));
    const target = writeMcpttInfo({ requestUri: body.group, clientId: identity.clientId });
    return this.connection.request(what, 'MESSAGE', { parts: [target, writeRegroup(body)] });
  }
}

function renamed(
  { action, group, template, groups, users }: RegroupInfo,
  rename: (name: string) => string,
): RegroupInfo {
  return {
    action,
    group: rename(group),
    template: template && rename(template),
    groups: groups.map(rename),
    users: users.map(rename),
  };
}

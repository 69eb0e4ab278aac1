import type { Fleet } from '@mcptt/fleet';
import { type AdminApi, StackError } from '@mcptt/stack';

/** Longer than any run. */
const TOKEN_SECONDS = 86_400;
const TOKENS_AT_ONCE = 5000;

/** The organisation of test users, for as long as a run lasts. Its own token is used, which cannot touch anybody else's. */
export class Tenancy {
  #own: AdminApi | undefined;
  readonly #undo: (() => Promise<unknown>)[] = [];

  constructor(
    private readonly api: AdminApi,
    readonly organisation: string,
  ) {}

  /** It is not to be raced with an interruption: each step has to be known, to be undone. */
  async create(fleet: Fleet): Promise<void> {
    const { api, organisation } = this;
    const { domain } = await api.system();
    for (const entry of fleet.organisations) await api.create('organisations', entry);
    this.#undo.push(() => api.remove('organisations', organisation));
    const own = (this.#own = api.as(await api.organisationToken(organisation, TOKEN_SECONDS)));
    const slice = { ...fleet, domain, areas: [] };
    const empty = { ...slice, users: [], groups: [] };
    // A user names an area, which may name groups, which name users.
    const bareGroups = { ...empty, groups: fleet.groups.map((group) => ({ ...group, members: [] })) };
    await own.applyFleet(bareGroups);
    this.#undo.push(() => own.applyFleet(empty));
    for (const area of fleet.areas) {
      await api.create('areas', area);
      this.#undo.push(() => api.remove('areas', area.id));
    }
    this.#undo.push(() => own.applyFleet(bareGroups));
    await own.applyFleet(slice);
  }

  async tokensOf(users: readonly string[]): Promise<Map<string, string>> {
    const tokens = new Map<string, string>();
    for (let at = 0; at < users.length; at += TOKENS_AT_ONCE)
      for (const { user, accessToken } of await this.api.accessTokens(
        users.slice(at, at + TOKENS_AT_ONCE),
        TOKEN_SECONDS,
      ))
        tokens.set(user, accessToken);
    return tokens;
  }

  /** Resolves to how many there were. */
  async endCalls(): Promise<number> {
    const calls = (await this.#own?.calls()) ?? [];
    // One that has ended by itself meanwhile is no error.
    for (const { id } of calls) await this.#own?.endCall(id).catch(() => undefined);
    return calls.length;
  }

  async remove(): Promise<void> {
    try {
      for (let step = this.#undo.at(-1); step; this.#undo.pop(), step = this.#undo.at(-1)) await step();
      this.#own = undefined;
    } catch (error) {
      const left = `The run has left the organisation ${this.organisation}, and entries whose ids begin so, in the fleet.`;
      throw new StackError(`${left} ${(error as Error).message}`);
    }
  }
}

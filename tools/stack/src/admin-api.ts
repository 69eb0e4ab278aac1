import type { CallSummary } from '@mcptt/contracts';
import type { Entry, Fleet, FleetChanges, Kind } from '@mcptt/fleet';
import type { AuditEntry } from '@mcptt/fleet/store';
import { causeOf, StackError } from './errors.js';

const REQUEST_LIMIT_MS = 60_000;

/** The REST API of a running system. */
export class AdminApi {
  readonly #url: string;
  readonly #token: string;

  constructor(url: string, token: string) {
    if (!/^https?:\/\//.test(url) || !URL.canParse(url))
      throw new StackError(`"${url}" is not a URL such as http://host:8080.`);
    if (!/^[!-~]+$/.test(token.trim()))
      throw new StackError('The admin token is empty, or holds a space or a special character.');
    this.#url = url.replace(/\/+$/, '');
    this.#token = token.trim();
  }

  system(): Promise<{ domain: string; hasFleet: boolean; organisation?: string }> {
    return this.#request('GET', '/v1/system');
  }

  fleet(): Promise<Fleet> {
    return this.#request('GET', '/v1/fleet');
  }

  applyFleet(fleet: Fleet, dryRun = false): Promise<FleetChanges> {
    return this.#request('PUT', `/v1/fleet?dryRun=${String(dryRun)}`, fleet);
  }

  /** Fails if the id is taken. */
  create<K extends Kind>(kind: K, entry: Entry<K>): Promise<Entry<K>> {
    return this.#request('POST', `/v1/${kind}`, entry);
  }

  async remove(kind: Kind, id: string): Promise<void> {
    await this.#request('DELETE', `/v1/${kind}/${encodeURIComponent(id)}`);
  }

  async accessToken(user: string, expiresIn?: number): Promise<string> {
    const path = `/v1/users/${encodeURIComponent(user)}/token`;
    return (await this.#request<{ accessToken: string }>('POST', path, { expiresIn })).accessToken;
  }

  async organisationToken(organisation: string, expiresIn?: number): Promise<string> {
    const path = `/v1/organisations/${encodeURIComponent(organisation)}/token`;
    return (await this.#request<{ adminToken: string }>('POST', path, { expiresIn })).adminToken;
  }

  calls(): Promise<CallSummary[]> {
    return this.#request('GET', '/v1/calls');
  }

  async endCall(id: string): Promise<void> {
    await this.#request('DELETE', `/v1/calls/${encodeURIComponent(id)}`);
  }

  /** Newest first. `before` is the id of the last entry of the previous page. */
  audit(limit = 100, before?: string): Promise<AuditEntry[]> {
    const query = new URLSearchParams({ limit: String(limit), ...(before !== undefined && { before }) });
    return this.#request('GET', `/v1/audit?${query.toString()}`);
  }

  async #request<Reply>(method: string, path: string, body?: object): Promise<Reply> {
    const response = await fetch(this.#url + path, {
      method,
      headers: { Authorization: `Bearer ${this.#token}`, 'Content-Type': 'application/json' },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(REQUEST_LIMIT_MS),
    }).catch((error: unknown) => {
      throw new StackError(`The API at ${this.#url} is out of reach: ${causeOf(error)}.`);
    });
    const reply = (response.status === 204 ? {} : await response.json().catch(() => undefined)) as
      (Reply & { message?: string }) | undefined;
    if (response.ok && reply) return reply;
    if (response.status === 401) throw new StackError(`The API at ${this.#url} does not accept the admin token.`);
    throw new StackError(reply?.message ?? `${this.#url} answered ${response.status}, and not as an mcptt API would.`);
  }
}

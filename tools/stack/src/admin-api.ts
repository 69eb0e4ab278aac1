import type { CallSummary } from '@mcptt/contracts';
import type { Entry, Fleet, FleetChanges, Kind } from '@mcptt/fleet';
import type { AuditEntry } from '@mcptt/fleet/store';
import { causeOf, StackError } from './errors.js';

const REQUEST = { type: 'application/json', limitMs: 60_000 };
const BACKUP = { type: 'application/x-ndjson', limitMs: 600_000 };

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

  /** The octets of a backup, as they come. */
  async backup(): Promise<AsyncIterable<Uint8Array>> {
    const response = await this.#send('GET', '/v1/backup', BACKUP);
    if (response.ok && response.body && response.headers.get('Content-Type') === BACKUP.type) return response.body;
    throw await this.#refusalIn(response);
  }

  async restore(backup: Uint8Array): Promise<Record<Kind | 'regroups' | 'emergencies' | 'auditEntries', number>> {
    return this.#replyIn(await this.#send('PUT', '/v1/backup', BACKUP, backup));
  }

  async #request<Reply>(method: string, path: string, body?: object): Promise<Reply> {
    return this.#replyIn(await this.#send(method, path, REQUEST, body && JSON.stringify(body)));
  }

  #send(
    method: string,
    path: string,
    { type, limitMs }: typeof REQUEST,
    body?: string | Uint8Array,
  ): Promise<Response> {
    return fetch(this.#url + path, {
      method,
      headers: { Authorization: `Bearer ${this.#token}`, 'Content-Type': type },
      body,
      signal: AbortSignal.timeout(limitMs),
    }).catch((error: unknown) => {
      throw new StackError(`The API at ${this.#url} is out of reach: ${causeOf(error)}.`);
    });
  }

  async #replyIn<Reply>(response: Response): Promise<Reply> {
    const reply = response.status === 204 ? {} : response.ok && (await response.json().catch(() => undefined));
    if (reply) return reply as Reply;
    throw await this.#refusalIn(response);
  }

  async #refusalIn(response: Response): Promise<StackError> {
    if (response.status === 401) return new StackError(`The API at ${this.#url} does not accept the admin token.`);
    const reply = (await response.json().catch(() => undefined)) as { message?: string } | null | undefined;
    return new StackError(reply?.message ?? `${this.#url} answered ${response.status}, and not as an mcptt API would.`);
  }
}

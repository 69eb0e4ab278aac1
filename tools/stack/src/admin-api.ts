import { type IncomingMessage, request as httpRequest } from 'node:http';
import { request as httpsRequest, type RequestOptions } from 'node:https';
import { buffer, json } from 'node:stream/consumers';
import type { CallSummary, SessionToken, SystemStatus } from '@mcptt/contracts';
import type { Entry, Fleet, FleetChanges, Kind } from '@mcptt/fleet';
import type { ImportReport, SheetFormat } from '@mcptt/fleet/sheets';
import type { AuditEntry } from '@mcptt/fleet/store';
import type { Profile } from '@mcptt/off-network';
import { causeOf, StackError } from './errors.js';
import type { Manifest } from './state-directory.js';

const REQUEST = { type: 'application/json', limitMs: 60_000 };
const SHEET = { type: 'application/octet-stream', limitMs: 600_000 };
const BACKUP = { type: 'application/x-ndjson', limitMs: 600_000 };

/** The REST API of a running system. */
export class AdminApi {
  readonly #url: string;
  readonly #token: string;
  #trust: Pick<RequestOptions, 'ca' | 'rejectUnauthorized'>;

  /** @param ca the authorities, in PEM, that its certificate may be from, instead of Node's own */
  constructor(url: string, token: string, ca?: string) {
    if (!/^https?:\/\//.test(url) || !URL.canParse(url))
      throw new StackError(`"${url}" is not a URL such as http://host:8080.`);
    if (!/^[!-~]+$/.test(token.trim()))
      throw new StackError('The admin token is empty, or holds a space or a special character.');
    this.#url = url.replace(/\/+$/, '');
    this.#token = token.trim();
    this.#trust = { ca };
  }

  /** Our own process on loopback. Its certificate is for the name that others know it by, and so is not checked. */
  static ofStack({ api, adminToken }: Manifest): AdminApi {
    const own = new AdminApi(api, adminToken);
    own.#trust = { rejectUnauthorized: false };
    return own;
  }

  get url(): string {
    return this.#url;
  }

  /** The same API, with another token. */
  as(token: string): AdminApi {
    const api = new AdminApi(this.#url, token);
    api.#trust = this.#trust;
    return api;
  }

  system(): Promise<{ domain: string; hasFleet: boolean; organisation?: string }> {
    return this.#request('GET', '/v1/system');
  }

  status(): Promise<SystemStatus> {
    return this.#request('GET', '/v1/status');
  }

  fleet(): Promise<Fleet> {
    return this.#request('GET', '/v1/fleet');
  }

  applyFleet(fleet: Fleet, dryRun = false): Promise<FleetChanges> {
    return this.#request('PUT', `/v1/fleet?dryRun=${String(dryRun)}`, fleet);
  }

  /** `name` is what errors call the file, and `sheet` picks one of a workbook's. */
  async importFleet(
    content: Uint8Array,
    { name, sheet, dryRun = false }: { name?: string; sheet?: string; dryRun?: boolean } = {},
  ): Promise<ImportReport> {
    const query = new URLSearchParams({ dryRun: String(dryRun), ...(name && { name }), ...(sheet && { sheet }) });
    return this.#replyIn(await this.#send('POST', `/v1/fleet/import?${query.toString()}`, SHEET, content));
  }

  async exportSheet(format: SheetFormat): Promise<Uint8Array> {
    const response = await this.#send('GET', `/v1/fleet/export?format=${format}`, SHEET);
    if (response.statusCode !== 200 || !response.headers['content-disposition']) throw await this.#refusalIn(response);
    return buffer(response).catch((error: unknown) => {
      throw new StackError(`The API at ${this.#url} broke off: ${causeOf(error)}.`);
    });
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

  accessTokens(users: readonly string[], expiresIn?: number): Promise<{ user: string; accessToken: string }[]> {
    return this.#request('POST', '/v1/tokens', { users, expiresIn });
  }

  /** A handset's, a session's or an organisation's. */
  async revokeToken(token: string): Promise<void> {
    await this.#request('POST', '/v1/tokens/revoke', { token });
  }

  /** Every access token and session that the user has. */
  async revokeTokensOf(user: string): Promise<void> {
    await this.#request('DELETE', `/v1/users/${encodeURIComponent(user)}/tokens`);
  }

  /** What the user's handset needs off the network. Each has a key of its own. */
  profile(user: string, options: { keys?: boolean; expiresIn?: number } = {}): Promise<Profile> {
    return this.#request('POST', `/v1/users/${encodeURIComponent(user)}/profile`, options);
  }

  async organisationToken(organisation: string, expiresIn?: number): Promise<string> {
    const path = `/v1/organisations/${encodeURIComponent(organisation)}/token`;
    return (await this.#request<{ adminToken: string }>('POST', path, { expiresIn })).adminToken;
  }

  /** An address that signs in to the console: as the user, or else with the scope of our own token. */
  async consoleLink(user?: string, expiresIn?: number): Promise<string> {
    const { token } = await this.#request<SessionToken>('POST', '/v1/session/links', { user, expiresIn });
    return `${this.#url}/console/#token=${token}`;
  }

  /** For the console. Undefined removes it. */
  async setPassword(user: string, password: string | undefined): Promise<void> {
    const path = `/v1/users/${encodeURIComponent(user)}/password`;
    await (password === undefined ? this.#request('DELETE', path) : this.#request('PUT', path, { password }));
  }

  /** Without a password, it is removed. */
  async setPhonePassword(user: string, password: string | undefined, algorithms?: string[]): Promise<void> {
    const path = `/v1/users/${encodeURIComponent(user)}/phone-password`;
    await (password === undefined
      ? this.#request('DELETE', path)
      : this.#request('PUT', path, { password, algorithms }));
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
    if (response.statusCode === 200 && response.headers['content-type'] === BACKUP.type) return response;
    throw await this.#refusalIn(response);
  }

  async restore(backup: Uint8Array): Promise<Record<Kind | 'regroups' | 'emergencies' | 'auditEntries', number>> {
    return this.#replyIn(await this.#send('PUT', '/v1/backup', BACKUP, backup));
  }

  async #request<Reply>(method: string, path: string, body?: object): Promise<Reply> {
    return this.#replyIn(await this.#send(method, path, REQUEST, body && JSON.stringify(body)));
  }

  /** Not by `fetch`, which cannot be given a CA. */
  #send(
    method: string,
    path: string,
    { type, limitMs }: typeof REQUEST,
    body?: string | Uint8Array,
  ): Promise<IncomingMessage> {
    const request = this.#url.startsWith('https:') ? httpsRequest : httpRequest;
    const headers = { Authorization: `Bearer ${this.#token}`, 'Content-Type': type };
    const options = { method, headers, signal: AbortSignal.timeout(limitMs), ...this.#trust };
    return new Promise((resolve, reject) => {
      request(this.#url + path, options, resolve)
        .on('error', (error) => reject(new StackError(`The API at ${this.#url} is out of reach: ${causeOf(error)}.`)))
        .end(body);
    });
  }

  async #replyIn<Reply>(response: IncomingMessage): Promise<Reply> {
    const { statusCode: status = 0 } = response;
    const reply = status < 300 && (await json(response).catch(() => status === 204 && {}));
    if (reply) return reply as Reply;
    throw await this.#refusalIn(response);
  }

  async #refusalIn(response: IncomingMessage): Promise<StackError> {
    const { statusCode: status = 0 } = response;
    const reply = (await json(response).catch(() => undefined)) as { message?: string } | null | undefined;
    if (status === 401) return new StackError(`The API at ${this.#url} does not accept the admin token.`);
    return new StackError(reply?.message ?? `${this.#url} answered ${status}, and not as an mcptt API would.`);
  }
}

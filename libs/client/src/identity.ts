import { PSI_USER } from '@mcptt/signalling';
import { parseUri } from '@mcptt/sip';
import { McpttError } from './errors.js';

/** Who a client is, and how it names others: by id in its own domain, and by URI elsewhere. */
export class Identity {
  readonly user: string;
  readonly domain: string;

  /** The token is only read here. It is the server that checks it. */
  constructor(
    accessToken: string,
    readonly clientId: string = `urn:uuid:${crypto.randomUUID()}`,
    mcpttId?: string,
  ) {
    const uri = parseUri(mcpttId ?? mcpttIdIn(accessToken));
    if (mcpttId !== undefined && !uri?.user)
      throw new McpttError(`The MCPTT ID must be a URI such as sip:alice@example.org, not "${mcpttId}".`);
    if (!uri) throw new McpttError('The access token is not a JWT with an mcptt_id.');
    if (/\p{Cs}/u.test(uri.user)) throw new McpttError('The MCPTT ID is not well-formed Unicode.');
    this.user = uri.user;
    this.domain = uri.host;
  }

  get uri(): string {
    return this.uriOf(this.user);
  }

  get psi(): string {
    return this.uriOf(PSI_USER);
  }

  uriOf(name: string): string {
    return parseUri(name) ? name.trim() : `sip:${encodeURIComponent(name).replaceAll('%2B', '+')}@${this.domain}`;
  }

  nameOf(uri: string): string {
    const parsed = parseUri(uri);
    return parsed?.host === this.domain ? parsed.user : uri;
  }
}

function mcpttIdIn(token: string): string {
  try {
    const claims = atob((token.split('.')[1] ?? '').replaceAll('-', '+').replaceAll('_', '/'));
    return String((JSON.parse(claims) as { mcptt_id: unknown }).mcptt_id);
  } catch {
    return '';
  }
}

import { type BodyPart, findPart } from '@mcptt/sip';
import { child, children, escapeXml, parseXml, valueOf } from './xml.js';

export const PIDF = 'application/pidf+xml';

/** A user's affiliations (TS 24.379 9.3.1): those wanted in a PUBLISH, those in force in a NOTIFY. */
export interface Presence {
  user: string;
  clients: { clientId: string; affiliations: { group: string; status?: string }[] }[];
  /** Chosen by the publisher, and echoed in the NOTIFY that gives the result. */
  publicationId?: string;
}

export function readPresence(parts: readonly BodyPart[]): Presence | undefined {
  const source = findPart(parts, PIDF);
  if (source === undefined) return undefined;
  const root = parseXml(source, 'presence');
  return {
    user: root.attributes.get('entity') ?? '',
    clients: children(root, 'tuple').map((tuple) => ({
      clientId: tuple.attributes.get('id') ?? '',
      affiliations: children(child(tuple, 'status'), 'affiliation').map(({ attributes }) => ({
        group: attributes.get('group') ?? '',
        status: attributes.get('status'),
      })),
    })),
    publicationId: valueOf(root, 'p-id'),
  };
}

export function writePresence({ user, clients, publicationId }: Presence): BodyPart {
  const tuples = clients.map(({ clientId, affiliations }) => {
    const entries = affiliations.map(
      ({ group, status }) =>
        `<m:affiliation group="${escapeXml(group)}"${status ? ` status="${escapeXml(status)}"` : ''}/>`,
    );
    return `<tuple id="${escapeXml(clientId)}"><status>${entries.join('')}</status></tuple>`;
  });
  const namespaces = 'xmlns="urn:ietf:params:xml:ns:pidf" xmlns:m="urn:3gpp:ns:mcpttPresInfo:1.0"';
  const id = publicationId === undefined ? '' : `<m:p-id>${escapeXml(publicationId)}</m:p-id>`;
  return {
    type: PIDF,
    content: `<presence ${namespaces} entity="${escapeXml(user)}">${tuples.join('')}${id}</presence>`,
  };
}

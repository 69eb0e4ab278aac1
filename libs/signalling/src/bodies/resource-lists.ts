import { type BodyPart, findPart } from '@mcptt/sip';
import { children, escapeXml, parseXml } from './xml.js';

export const RESOURCE_LISTS = 'application/resource-lists+xml';

/** The URIs in an RFC 4826 list, such as the callee of a private call. */
export function readResourceList(parts: readonly BodyPart[]): string[] {
  const source = findPart(parts, RESOURCE_LISTS);
  if (source === undefined) return [];
  const entries = children(parseXml(source, 'resource-lists'), 'list').flatMap((list) => children(list, 'entry'));
  return entries.map(({ attributes }) => attributes.get('uri') ?? '');
}

export function writeResourceList(uri: string): BodyPart {
  const list = `<list><entry uri="${escapeXml(uri)}"/></list>`;
  return {
    type: RESOURCE_LISTS,
    content: `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">${list}</resource-lists>`,
  };
}

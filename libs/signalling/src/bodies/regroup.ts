import { type BodyPart, findPart, MalformedSip } from '@mcptt/sip';
import { child, children, escapeXml, parseXml, valueOf } from './xml.js';

export const REGROUP = 'application/vnd.3gpp.mcptt-regroup+xml';

/** TS 24.379 annex F.7. Every name is a URI. */
export interface RegroupInfo {
  action: 'create' | 'remove';
  /** The temporary group. */
  group: string;
  /** The preconfigured group, whose settings it takes. */
  template?: string | undefined;
  groups: string[];
  users: string[];
}

export function readRegroup(parts: readonly BodyPart[]): RegroupInfo | undefined {
  const source = findPart(parts, REGROUP);
  if (source === undefined) return undefined;
  const params = child(parseXml(source, 'mcpttregroup'), 'mcpttregroup-Params');
  const [action, group] = [valueOf(params, 'regroup-action')?.toLowerCase(), valueOf(params, 'mcptt-regroup-uri')];
  if (action !== 'create' && action !== 'remove') throw new MalformedSip('regroup-action must be create or remove');
  if (group === undefined) throw new MalformedSip('the regroup has no mcptt-regroup-uri');
  const list = (kind: string): string[] =>
    children(child(params, `${kind}s-for-regroup`), kind).map(({ text }) => text.trim());
  return { action, group, template: valueOf(params, 'preconfig-group-id'), groups: list('group'), users: list('user') };
}

export function writeRegroup({ action, group, template, groups, users }: RegroupInfo): BodyPart {
  const nested = (outer: string, inner: string, values: string[]): string =>
    values.length === 0
      ? ''
      : `<${outer}>${values.map((value) => `<${inner}>${escapeXml(value)}</${inner}>`).join('')}</${outer}>`;
  const params = [
    nested('preconfig-group-id', 'preconfigured-group', template === undefined ? [] : [template]),
    nested('mcptt-regroup-uri', 'mcptt-regroup-uri', [group]),
    nested('groups-for-regroup', 'group', groups),
    nested('users-for-regroup', 'user', users),
    `<regroup-action>${action}</regroup-action>`,
  ];
  const root = 'mcpttregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"';
  return {
    type: REGROUP,
    content: `<${root}><mcpttregroup-Params>${params.join('')}</mcpttregroup-Params></mcpttregroup>`,
  };
}

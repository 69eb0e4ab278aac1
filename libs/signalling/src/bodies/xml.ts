import { MalformedSip } from '@mcptt/sip';
import { SaxesParser } from 'saxes';

/** Names are local names: clients differ in their prefixes, and some send no namespace at all. */
export interface XmlElement {
  name: string;
  attributes: Map<string, string>;
  children: XmlElement[];
  text: string;
}

export const MAX_XML_DEPTH = 16;
export const MAX_XML_ELEMENTS = 4096;

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Entities other than XML's own five are an error, so a document cannot expand or fetch anything. */
export function parseXml(source: string, rootName: string): XmlElement {
  const document: XmlElement = { name: '', attributes: new Map(), children: [], text: '' };
  const open = [document];
  let count = 0;
  const addText = (text: string): void => {
    (open.at(-1) ?? document).text += text;
  };

  const parser = new SaxesParser({ xmlns: false });
  parser.on('opentag', (tag) => {
    if (open.length > MAX_XML_DEPTH) throw new Error(`elements are nested more than ${MAX_XML_DEPTH} deep`);
    if (++count > MAX_XML_ELEMENTS) throw new Error(`there are more than ${MAX_XML_ELEMENTS} elements`);
    const written = Object.entries(tag.attributes).filter(([name]) => !name.startsWith('xmlns:'));
    const attributes = new Map(written.map(([name, value]) => [localName(name), value.trim()]));
    const element = { name: localName(tag.name), attributes, children: [], text: '' };
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  try {
    parser.write(source.trim()).close();
  } catch (error) {
    throw new MalformedSip(`the ${rootName} body is not usable XML: ${(error as Error).message.slice(0, 120)}`);
  }

  const root = child(document, rootName);
  if (!root) throw new MalformedSip(`the body's root element is not ${rootName}`);
  return root;
}

export function children(parent: XmlElement | undefined, name: string): XmlElement[] {
  return parent?.children.filter((element) => element.name.toLowerCase() === name.toLowerCase()) ?? [];
}

export function child(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return children(parent, name)[0];
}

/** The value of a child, whether it is plain or wrapped in an element such as `mcpttURI`. Empty counts as absent. */
export function valueOf(parent: XmlElement | undefined, name: string): string | undefined {
  const element = child(parent, name);
  const value = (element?.children[0] ?? element)?.text.trim();
  return value === '' ? undefined : value;
}

/** Undefined for anything but a number from 0, which is taken to be at most `most`. */
export function amountIn(
  parent: XmlElement | undefined,
  name: string,
  most = Number.MAX_SAFE_INTEGER,
): number | undefined {
  const amount = Number(valueOf(parent, name));
  return amount >= 0 ? Math.min(amount, most) : undefined;
}

/** Text as XML content or an attribute value. Characters that XML cannot hold are dropped. */
export function escapeXml(text: string): string {
  return text
    .replace(/(?![\t\n\r])[\p{Cc}\uFFFE\uFFFF]/gu, '')
    .replace(/[&<>"'\t\n\r]/g, (char) => `&#${char.charCodeAt(0)};`);
}

import { MalformedSip } from './errors.js';
import { SipHeaders } from './headers.js';
import { randomToken } from './token.js';

export interface BodyPart {
  /** The media type in lower case, without parameters. */
  type: string;
  content: string;
}

export const MAX_PARTS = 16;
const MAX_NESTING = 3;

/** The parts of a body, whether it is bare, multipart or nested multipart (RFC 5621). */
export function bodyParts(entity: { headers: SipHeaders; body: string }, depth = 0): BodyPart[] {
  const { headers, body } = entity;
  if (body.trim() === '') return [];
  const contentType = headers.token('Content-Type');
  if (!contentType && depth === 0) throw new MalformedSip('a body needs a Content-Type');
  if (!contentType?.value.startsWith('multipart/'))
    return [{ type: contentType?.value ?? 'text/plain', content: body }];

  const boundary = contentType.params.get('boundary');
  if (!boundary) throw new MalformedSip('a multipart body needs a boundary');
  if (depth === MAX_NESTING) throw new MalformedSip(`multipart nested more than ${MAX_NESTING} deep`);
  const parts = splitMultipart(body, boundary).flatMap((part) => bodyParts(part, depth + 1));
  if (parts.length > MAX_PARTS) throw new MalformedSip(`more than ${MAX_PARTS} body parts`);
  return parts;
}

export function findPart(parts: readonly BodyPart[], type: string): string | undefined {
  return parts.find((part) => part.type === type)?.content;
}

/** RFC 2046 5.1.1, but bare line feeds and a missing last delimiter are forgiven. */
function splitMultipart(body: string, boundary: string): { headers: SipHeaders; body: string }[] {
  const sections: string[][] = [];
  for (const line of body.split('\n')) {
    const trimmed = line.trimEnd();
    if (trimmed === `--${boundary}--`) break;
    if (trimmed === `--${boundary}`) sections.push([]);
    else sections.at(-1)?.push(line);
  }
  if (sections.length === 0) throw new MalformedSip('the multipart boundary is not in the body');

  return sections.map((lines) => {
    const blank = lines.findIndex((line) => line === '' || line === '\r');
    const headers = SipHeaders.parse(lines.slice(0, blank < 0 ? undefined : blank), (cause) => {
      throw new MalformedSip(`in a body part, ${cause}`);
    });
    return {
      headers,
      body:
        blank < 0
          ? ''
          : lines
              .slice(blank + 1)
              .join('\n')
              .replace(/\r$/, ''),
    };
  });
}

export function encodeBody(parts: readonly BodyPart[]): { contentType?: string; body: string } {
  if (parts.length <= 1) return { contentType: parts[0]?.type, body: parts[0]?.content ?? '' };
  // Random, so that no text inside a part can end it.
  const boundary = randomToken(6);
  const sections = parts.map(({ type, content }) => `--${boundary}\r\nContent-Type: ${type}\r\n\r\n${content}\r\n`);
  return { contentType: `multipart/mixed;boundary=${boundary}`, body: `${sections.join('')}--${boundary}--\r\n` };
}

// A backup is lines of JSON: a heading with the format, the records, and a seal with the SHA-256 of all before it.
// Both ways it is a stream, since the audit logs of a thousand organisations need not fit in memory.
import { createHash } from 'node:crypto';
import { BadRequestException } from '@nestjs/common';

export const BACKUP_TYPE = 'application/x-ndjson';
const FORMAT = 1;
const HEADING = /^\{"mcpttBackup":(\d{1,9})[,}]/;
const SEAL = /^\{"sha256":"([\da-f]{64})"\}\n?$/;
/** Several times the largest group. */
const MAX_LINE_OCTETS = 8 << 20;
const CHUNK_CHARACTERS = 64 << 10;
const NEWLINE = 0x0a;

export class BadBackup extends BadRequestException {
  constructor(cause: string) {
    super(`Nothing was restored: ${cause}.`);
  }
}

export async function* writeBackup(
  records: AsyncIterable<object> | Iterable<object>,
  at: Date,
): AsyncGenerator<string> {
  const hash = createHash('sha256');
  let chunk = `${JSON.stringify({ mcpttBackup: FORMAT, at })}\n`;
  for await (const record of records) {
    chunk += `${JSON.stringify(record)}\n`;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    hash.update(chunk);
    yield chunk;
    chunk = '';
  }
  yield `${chunk}${JSON.stringify({ sha256: hash.update(chunk).digest('hex') })}\n`;
}

/**
 * Hands over each record, none of which may be trusted until this resolves. If `take` refuses one with a `BadBackup`,
 * the rest is still read, since a broken seal would be the better explanation.
 */
export async function readBackup(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  take: (json: string, line: number) => Promise<void> | void,
): Promise<void> {
  const hash = createHash('sha256');
  let [number, seal, refusal]: [number, string?, BadBackup?] = [0];
  for await (const line of linesOf(chunks)) {
    const text = line.toString();
    if (seal !== undefined) throw new BadBackup('the backup has been altered, since it goes on after its checksum');
    seal = SEAL.exec(text.trimEnd())?.[1];
    if (++number === 1) checkHeading(text);
    if (seal !== undefined) continue;
    hash.update(line);
    try {
      if (number > 1 && !refusal) await take(text, number);
    } catch (error) {
      if (!(error instanceof BadBackup)) throw error;
      refusal = error;
    }
  }
  if (number === 0) throw new BadBackup('the file is empty');
  if (seal === undefined)
    throw new BadBackup(`the backup is cut short, since it ends in line ${number} with no checksum`);
  if (seal !== hash.digest('hex'))
    throw new BadBackup('the backup has been altered, since its checksum does not match');
  if (refusal) throw refusal;
}

function checkHeading(line: string): void {
  const format = HEADING.exec(line)?.[1];
  if (format === undefined) throw new BadBackup('the file is not an mcptt backup');
  if (Number(format) !== FORMAT)
    throw new BadBackup(`the backup has format ${format}, and this release reads format ${FORMAT}`);
}

/** With their line ends. */
async function* linesOf(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    for (let end; (end = rest.indexOf(NEWLINE) + 1) > 0; rest = rest.subarray(end)) yield rest.subarray(0, end);
    if (rest.length > MAX_LINE_OCTETS) throw new BadBackup('the file has a longer line than any backup has');
  }
  if (rest.length > 0) yield rest;
}

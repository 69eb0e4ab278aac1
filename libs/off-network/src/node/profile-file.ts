import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { getSystemErrorMap } from 'node:util';
import type { Profile } from '../profile.js';
import { checkProfile, ProfileError } from './profile-check.js';

/** Above that of a user who is in every group of the largest fleet. */
const MAX_FILE_OCTETS = 64 << 20;
const OWNER_ONLY = 0o600;

/** Reads JSON in UTF-8 or UTF-16, and checks all of it. Rejects with a `ProfileError`. */
export async function readProfile(path: string | URL): Promise<Profile> {
  const name = String(path);
  const content = await buffer(createReadStream(path, { end: MAX_FILE_OCTETS })).catch((error: unknown) => {
    throw new ProfileError(`${name} cannot be read: ${causeOf(error)}.`);
  });
  if (content.length > MAX_FILE_OCTETS)
    throw new ProfileError(`${name} is not an off-network profile: it is over ${MAX_FILE_OCTETS >> 20} MB.`);
  return checkProfile(parse(decode(content, name), name), name);
}

/** Only the owner may read the file, and an earlier one stays until this one is whole. Rejects with a `ProfileError`. */
export async function writeProfile(path: string, profile: Profile): Promise<void> {
  const text = `${JSON.stringify(checkProfile(profile), null, 2)}\n`;
  await replace(path, text).catch((error: unknown) => {
    throw new ProfileError(`${path} cannot be written: ${causeOf(error)}.`);
  });
}

/** A link stays a link, and a pipe or a device is written to. */
async function replace(path: string, text: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return writeFile(path, text);
  const target = existing ? await realpath(path) : path;
  const draft = `${target}.${randomUUID().slice(0, 8)}.partial`;
  try {
    await writeFile(draft, text, { mode: OWNER_ONLY, flag: 'wx', flush: true });
    await rename(draft, target);
  } finally {
    await rm(draft, { force: true });
  }
}

/** JSON starts with an ASCII character, whose zero half gives UTF-16 away even without a byte-order mark. */
function decode(content: Uint8Array, name: string): string {
  const [first, second] = content;
  const encoding = first === 0xff || second === 0 ? 'utf-16le' : first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(content);
  } catch {
    throw new ProfileError(`${name} is not an off-network profile: it is not text in UTF-8 or UTF-16.`);
  }
}

function parse(text: string, name: string): unknown {
  if (text.trim() === '') throw new ProfileError(`${name} is empty.`);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the text, which may be a key.
    const position = /at position (\d+)/.exec((error as Error).message)?.[1];
    const where = position === undefined ? '' : ` in line ${text.slice(0, Number(position)).split('\n').length}`;
    throw new ProfileError(`${name} is not an off-network profile: its JSON is damaged or cut short${where}.`);
  }
}

function causeOf(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

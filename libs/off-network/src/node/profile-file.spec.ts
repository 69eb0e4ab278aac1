import {
  lstatSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { profileOf } from '../testing/profiles.js';
import { checkProfile } from './profile-check.js';
import { readProfile, writeProfile } from './profile-file.js';

/** As `admin` of the first release with profiles has issued it. It is never to be written again. */
const FORMAT_1 = new URL('../testing/fixtures/profile-format-1.json', import.meta.url);

const alice = { ...profileOf('alice', { relay: {} }), name: 'Zoë 消防' };
const text = JSON.stringify(alice, null, 2);
let directory, file;

beforeEach(() => (file = join((directory = mkdtempSync(join(tmpdir(), 'mcptt-profile-'))), 'alice.json')));
afterEach(() => rmSync(directory, { recursive: true }));

function read(content) {
  writeFileSync(file, content);
  return readProfile(file);
}

describe('readProfile', () => {
  test('opens a profile of format 1, and loses nothing of it', async () => {
    const profile = await readProfile(FORMAT_1);
    expect(profile).toMatchObject({ user: 'truck', relay: { toNetwork: true, groups: ['fire'] } });
    expect(profile).toEqual(JSON.parse(readFileSync(FORMAT_1, 'utf8')));
  });

  test.each([
    ['UTF-8 with a byte-order mark and CR LF', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['UTF-16LE without a mark', Buffer.from(text, 'utf16le')],
    ['UTF-16BE without a mark', Buffer.from(text, 'utf16le').swap16()],
  ])('reads %s', async (_name, content) => {
    expect(await read(content)).toEqual(alice);
  });

  test.each([
    ['', 'is empty.'],
    [text.slice(0, -40), 'its JSON is damaged or cut short'],
    [text.replace('"seed": "', '"seed": '), 'its JSON is damaged or cut short'],
    [Buffer.from('{"name":"Zoë"}', 'latin1'), 'it is not text in UTF-8 or UTF-16'],
    ['null', 'it has no format'],
    ['{"format":2,"all":"is new"}', 'has format 2, and this release reads only format 1'],
  ])('refuses damaged file %#, names it, and quotes no key', async (content, cause) => {
    const { message } = await read(content).catch((error) => error);
    expect(message).toContain(cause);
    expect(message).toContain(file);
    expect(message).not.toContain(alice.keys.seed.slice(0, 6));
  });

  test('says why there is no file to read', async () => {
    await expect(readProfile(file)).rejects.toThrow(`${file} cannot be read: no such file or directory.`);
  });
});

describe('checkProfile', () => {
  const bob = profileOf('bob');
  test.each([
    [(p) => delete p.link.hopLimit, 'link.hopLimit is missing'],
    [(p) => (p.format = '1'), 'format must be 1'],
    [(p) => (p.groups[0].adress = ''), 'groups[0].adress is not a known field'],
    [(p) => (p.groups[1].priority.level = 9), 'groups[1].priority.level must be a whole number from 1 to 8'],
    [(p) => (p.groups[1].address = '10.0.0.1'), 'groups[1].address must be an IPv4 multicast address'],
    [(p) => (p.groups[1].address = '239.192.0.01'), 'groups[1].address must be an IPv4 multicast address'],
    [(p) => (p.groups[2].address = p.groups[0].address), 'groups[2].address is the same as groups[0].address'],
    [(p) => (p.groups[0].address = p.link.address), 'groups[0].address is the same as link.address'],
    [(p) => (p.groups[1].id = 'fire'), 'groups[1].id "fire" is listed twice'],
    [(p) => (p.groups[0].key = p.groups[0].key.slice(4)), 'groups[0].key must be 32 octets in base64'],
    [(p) => delete p.groups[2].key, 'groups[2].key is missing'],
    [(p) => delete p.keys, 'keys is missing, although a group has a key; relay needs keys'],
    [(p) => (p.relay.groups = ['ops']), `relay.groups[0] "ops" is not one of the profile's groups`],
    [(p) => (p.keys.certificate = '!'), 'keys.certificate is damaged'],
    [(p) => (p.keys = profileOf('alice').keys), 'relay.toNetwork is not granted by keys.certificate'],
    [
      (p) => (p.keys.authority = profileOf('alice', { system: 'other' }).keys.authority),
      'keys.certificate is damaged, or is not from keys.authority',
    ],
    [(p) => (p.keys = bob.keys), 'keys.certificate is for "bob", and not for "alice"'],
    [(p) => (p.keys.seed = bob.keys.seed), 'keys.seed is not the one that keys.certificate was made for'],
    [(p) => (p.organisation = 'police'), 'organisation is not that of keys.certificate'],
    [(p) => (p.expiresAt = '2200-01-01T00:00:00Z'), 'expiresAt is not that of keys.certificate'],
  ])('names the field of fault %#', (damage, cause) => {
    const profile = JSON.parse(text);
    damage(profile);
    expect(() => checkProfile(profile)).toThrow(`The profile is not valid: ${cause}`);
  });

  test('accepts one without keys, and one that has expired', () => {
    for (const profile of [profileOf('bob', { keys: false }), profileOf('bob', { expires: 1 })])
      expect(checkProfile(profile)).toEqual(profile);
  });
});

describe('writeProfile', () => {
  test('replaces a file that others could read with one that they cannot, and keeps a link to it', async () => {
    const link = join(directory, 'link.json');
    writeFileSync(file, 'earlier', { mode: 0o644 });
    symlinkSync(file, link);

    await writeProfile(link, alice);

    expect(await readProfile(file)).toEqual(alice);
    expect([statSync(file).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([0o600, true]);
    expect(readdirSync(directory)).toEqual(['alice.json', 'link.json']);
  });

  test('leaves the earlier file if the profile is not valid, and says why it cannot write', async () => {
    writeFileSync(file, 'earlier');
    await expect(writeProfile(file, { ...alice, groups: 3 })).rejects.toThrow('groups must be a list');
    await expect(writeProfile(join(directory, 'no/a.json'), alice)).rejects.toThrow('cannot be written: no such file');
    expect([readFileSync(file, 'utf8'), readdirSync(directory)]).toEqual(['earlier', ['alice.json']]);
  });
});

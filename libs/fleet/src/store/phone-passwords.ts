import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { User } from '../model.js';
import type { CredentialStore } from './credentials.js';

const HASHES = { 'SHA-256': 'sha256', MD5: 'md5' } as const;
type Algorithm = keyof typeof HASHES;
type Owner = Pick<User, 'id' | 'organisation'>;

/** By algorithm, the hash of `user:realm:password` (RFC 7616 3.4.2). */
export type PhoneSecrets = Partial<Record<Algorithm, string>>;

/** It ends with the domain that it was hashed with, and when its user leaves the organisation that may know it. */
const Stored = z.object({
  format: z.literal(1),
  realm: z.string(),
  organisation: z.string().optional(),
  secrets: z.object({ 'SHA-256': z.string(), MD5: z.string() }).partial(),
});

export function digestHash(algorithm: Algorithm, text: string): string {
  return createHash(HASHES[algorithm]).update(text).digest('hex');
}

/** The passwords with which ordinary SIP phones register. The realm is the fleet's domain. */
export class PhonePasswords {
  constructor(private readonly credentials: CredentialStore) {}

  /** False if there is no such user. */
  set(
    { id, organisation }: Owner,
    realm: string,
    password: string,
    algorithms: readonly Algorithm[],
  ): Promise<boolean> {
    const secrets = Object.fromEntries(
      algorithms.map((each) => [each, digestHash(each, `${id}:${realm}:${password}`)]),
    );
    const stored: z.infer<typeof Stored> = { format: 1, realm, organisation, secrets };
    return this.credentials.write('phone', id, JSON.stringify(stored));
  }

  async remove(user: string): Promise<void> {
    await this.credentials.remove('phone', user);
  }

  async secretsOf({ id, organisation }: Owner, realm: string): Promise<PhoneSecrets | undefined> {
    const json = await this.credentials.read('phone', id);
    const stored = json === undefined ? undefined : Stored.parse(JSON.parse(json));
    return stored?.realm === realm && stored.organisation === organisation ? stored.secrets : undefined;
  }
}

import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';

/** 16 MB, and five passes. Each hash keeps its own cost, so that this can be raised. */
const COST = { N: 1 << 14, r: 8, p: 5 };
const KEY_OCTETS = 32;

export const PasswordHash = z.object({
  scrypt: z.object({ N: z.int(), r: z.int(), p: z.int().max(16) }),
  salt: z.base64url(),
  key: z.base64url().length(Math.ceil((KEY_OCTETS * 4) / 3)),
});
export type PasswordHash = z.infer<typeof PasswordHash>;

export async function hashPassword(password: string): Promise<PasswordHash> {
  const terms = { scrypt: COST, salt: randomBytes(16).toString('base64url') };
  return { ...terms, key: (await derive(password, terms)).toString('base64url') };
}

/** Without a hash it takes just as long, so that the time does not tell who has one. */
export async function isPasswordOf(hash: PasswordHash | undefined, password: string): Promise<boolean> {
  const key = await derive(password, hash ?? { scrypt: COST, salt: '' });
  return hash !== undefined && timingSafeEqual(key, Buffer.from(hash.key, 'base64url'));
}

/** Keyboards differ in how they compose an accented letter. */
function derive(password: string, { scrypt: cost, salt }: Omit<PasswordHash, 'key'>): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize('NFKC'), salt, KEY_OCTETS, cost, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

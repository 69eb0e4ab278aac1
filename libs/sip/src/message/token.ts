const HEX = Array.from({ length: 256 }, (_, octet) => octet.toString(16).padStart(2, '0'));
/** Each draw from the system costs microseconds, however few octets it is for. */
const pool = new Uint8Array(1024);
let used = pool.length;

/** Random hex for tags, branches and Call-IDs. */
export function randomToken(octets = 8): string {
  let token = '';
  while (token.length < 2 * octets) {
    if (used === pool.length) {
      crypto.getRandomValues(pool);
      used = 0;
    }
    token += HEX[pool[used++] ?? 0] ?? '00';
  }
  return token;
}

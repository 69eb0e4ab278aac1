const HEX = Array.from({ length: 256 }, (_, octet) => octet.toString(16).padStart(2, '0'));
/** Each draw from the system costs microseconds, however few octets it is for. */
const pool = new Uint8Array(1024);
let used = pool.length;

/** Random hex for tags, branches and Call-IDs. */
export function randomToken(octets = 8): string {
  return Array.from({ length: octets }, () => {
    if (used === pool.length) {
      crypto.getRandomValues(pool);
      used = 0;
    }
    return HEX[pool[used++] ?? 0];
  }).join('');
}

/** Random hex for tags, branches and Call-IDs. */
export function randomToken(octets = 8): string {
  const random = crypto.getRandomValues(new Uint8Array(octets));
  return Array.from(random, (octet) => octet.toString(16).padStart(2, '0')).join('');
}

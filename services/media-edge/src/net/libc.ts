import { isIPv6 } from 'node:net';
import { getSystemErrorName } from 'node:util';
import type { Address } from '../relay/links.js';

const AF_INET = 2;
const AF_INET6 = 10;
const SOCK_DGRAM_CLOEXEC = 2 | 0o2_000_000;

/** The socket calls that Node does not offer, as Linux has them on 64-bit little-endian machines. */
export interface Libc {
  /** A bound UDP socket's descriptor. */
  bindUdp(address: Address): number;
  /** A `sockaddr_in` or `sockaddr_in6`. */
  socketAddress(address: Address): Uint8Array;
  /** How many messages went, or -1. */
  sendmmsg(descriptor: number, headers: Uint8Array, count: number): number;
  /** The name of the last error, such as `EAGAIN`. */
  lastError(): string;
  /** Where a buffer is in memory. It must be too large for V8 to keep on its own heap, where it could move. */
  addressOf(buffer: Uint8Array): number;
}

/** Rejects, with the reason, where these calls cannot be had. */
export async function loadLibc(): Promise<Libc> {
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch)) {
    throw new Error(`${process.platform} on ${process.arch} is not supported`);
  }
  const { default: koffi } = await import('koffi');
  const library = koffi.load(null);
  const declare = (signature: string): ((...args: unknown[]) => number) => library.func(signature);
  const socket = declare('int socket(int domain, int type, int protocol)');
  const bind = declare('int bind(int fd, const void *address, unsigned int length)');
  const inetPton = declare('int inet_pton(int family, const char *text, void *address)');
  const sendmmsg = declare('int sendmmsg(int fd, void *messages, unsigned int count, int flags)');
  const lastError = (): string => getSystemErrorName(-koffi.errno());

  const socketAddress = ({ host, port }: Address): Uint8Array => {
    const [family, length, hostAt] = isIPv6(host) ? [AF_INET6, 28, 8] : [AF_INET, 16, 4];
    const octets = Buffer.allocUnsafe(length).fill(0);
    octets.writeUInt16LE(family, 0);
    octets.writeUInt16BE(port, 2);
    // An all-zero address would mean this machine, so one that cannot be read gets a port that takes nothing.
    if (inetPton(family, host, octets.subarray(hostAt)) !== 1) octets.writeUInt16BE(0, 2);
    return octets;
  };

  return {
    socketAddress,
    lastError,
    sendmmsg: (descriptor, headers, count) => sendmmsg(descriptor, headers, count, 0),
    addressOf: (buffer) => Number(koffi.address(buffer)),
    bindUdp(address) {
      const name = socketAddress(address);
      const descriptor = socket(isIPv6(address.host) ? AF_INET6 : AF_INET, SOCK_DGRAM_CLOEXEC, 0);
      if (descriptor >= 0 && bind(descriptor, name, name.length) === 0) return descriptor;
      const code = lastError();
      throw Object.assign(new Error(code), { code });
    },
  };
}

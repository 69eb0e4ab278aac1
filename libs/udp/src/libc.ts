import { getSystemErrorName } from 'node:util';

const AF_INET = 2;
const AF_INET6 = 10;
const SOCK_DGRAM = 2;
const CLOEXEC = 0o2_000_000;
const MSG_DONTWAIT = 0x40;
const SOL_SOCKET = 1;
const SOL_IP = 0;
const OPTIONS = {
  SO_REUSEADDR: [SOL_SOCKET, 2],
  SO_RCVBUF: [SOL_SOCKET, 8],
  SO_PRIORITY: [SOL_SOCKET, 12],
  SO_TIMESTAMP: [SOL_SOCKET, 29],
  IP_TOS: [SOL_IP, 1],
  IP_TTL: [SOL_IP, 2],
  IP_MULTICAST_IF: [SOL_IP, 32],
  IP_MULTICAST_TTL: [SOL_IP, 33],
};
const EPOLLIN = 1;
const EPOLL_CTL_ADD = 1;
/** `struct epoll_event` in 32-bit words. It is packed on x86-64 alone. */
const EVENT = process.arch === 'x64' ? { size: 3, data: 1 } : { size: 4, data: 2 };

export interface Address {
  host: string;
  port: number;
}

/** The socket calls that Node does not offer, as Linux has them on 64-bit little-endian machines. */
export interface Libc {
  /** A bound UDP socket's descriptor. */
  bindUdp(address: Address): number;
  portOf(descriptor: number): number;
  close(descriptor: number): void;
  /** A `sockaddr_in` or `sockaddr_in6`. */
  socketAddress(address: Address): Uint8Array;
  sendTo(descriptor: number, octets: Uint8Array, to: Address): void;
  /** How many messages went, or -1. */
  sendmmsg(descriptor: number, headers: Uint8Array, count: number): number;
  /** How many messages came, or -1 if none is waiting. */
  recvmmsg(descriptor: number, headers: Uint8Array, count: number): number;
  setOption(descriptor: number, name: keyof typeof OPTIONS, value: number): void;
  /** An epoll instance that is never waited for. A socket leaves it by being closed. */
  newWatch(mostReady: number): { add(descriptor: number): void; ready(): number[] };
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
  const close = declare('int close(int fd)');
  const getsockname = declare('int getsockname(int fd, void *address, void *length)');
  const setsockopt = declare('int setsockopt(int fd, int level, int name, const void *value, unsigned int length)');
  const inetPton = declare('int inet_pton(int family, const char *text, void *address)');
  const sendto = declare('long sendto(int fd, const void *data, size_t size, int flags, const void *to, int length)');
  const sendmmsg = declare('int sendmmsg(int fd, void *messages, unsigned int count, int flags)');
  const recvmmsg = declare('int recvmmsg(int fd, void *messages, unsigned int count, int flags, void *timeout)');
  const epollCreate = declare('int epoll_create1(int flags)');
  const epollControl = declare('int epoll_ctl(int epoll, int operation, int fd, const void *event)');
  const epollWait = declare('int epoll_wait(int epoll, void *events, int most, int timeout)');

  const lastError = (): string => getSystemErrorName(-koffi.errno());
  const checked = (result: number): number => {
    if (result >= 0) return result;
    const code = lastError();
    throw Object.assign(new Error(code), { code });
  };

  const socketAddress = ({ host, port }: Address): Uint8Array => {
    const [family, length, hostAt] = host.includes(':') ? [AF_INET6, 28, 8] : [AF_INET, 16, 4];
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
    addressOf: (buffer) => Number(koffi.address(buffer)),
    close,
    sendmmsg: (descriptor, headers, count) => sendmmsg(descriptor, headers, count, 0),
    recvmmsg: (descriptor, headers, count) => recvmmsg(descriptor, headers, count, MSG_DONTWAIT, null),
    setOption(descriptor, name, value) {
      checked(setsockopt(descriptor, ...OPTIONS[name], Int32Array.of(value), 4));
    },
    bindUdp(address) {
      const local = socketAddress(address);
      const descriptor = checked(socket(address.host.includes(':') ? AF_INET6 : AF_INET, SOCK_DGRAM | CLOEXEC, 0));
      try {
        checked(bind(descriptor, local, local.length));
      } catch (error) {
        close(descriptor);
        throw error;
      }
      return descriptor;
    },
    portOf(descriptor) {
      const name = Buffer.allocUnsafe(32);
      checked(getsockname(descriptor, name, Int32Array.of(name.length)));
      return name.readUInt16BE(2);
    },
    sendTo(descriptor, octets, to) {
      const destination = socketAddress(to);
      sendto(descriptor, octets, octets.length, MSG_DONTWAIT, destination, destination.length);
    },
    newWatch(mostReady) {
      const epoll = checked(epollCreate(CLOEXEC));
      const events = new Int32Array(mostReady * EVENT.size);
      return {
        add(descriptor) {
          const event = new Int32Array(EVENT.size);
          [event[0], event[EVENT.data]] = [EPOLLIN, descriptor];
          checked(epollControl(epoll, EPOLL_CTL_ADD, descriptor, event));
        },
        ready() {
          const [count, descriptors]: [number, number[]] = [epollWait(epoll, events, mostReady, 0), []];
          for (let index = 0; index < count; index++) descriptors.push(events[index * EVENT.size + EVENT.data] ?? -1);
          return descriptors;
        },
      };
    },
  };
}

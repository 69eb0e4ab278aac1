// MBMS subchannel control: which group is where on a bearer, and application paging (TS 24.380 8.4).
import { AppProtocol, text } from './mcptt-app.js';
import { ofU32, u32, u8 } from './octets.js';

const SUBTYPES = { map: 0, unmap: 1, paging: 2 } as const;

export interface SubchannelFields {
  /** A URI. */
  group?: string;
  /** In hexadecimal. */
  tmgi?: string;
  /** `line` is the number of the audio m-line in the announcement. Floor control shares the media's port. */
  subchannel?: { line: number; port: number; address: string };
}

/** `MCCP` is the name in early releases. Only IPv4 subchannels are understood. */
export const MCMC = new AppProtocol<keyof typeof SUBTYPES, SubchannelFields>(['MCMC', 'MCCP'], SUBTYPES, {
  group: { id: 2, ...text },
  tmgi: {
    id: 1,
    shortest: 3,
    read: (value) => Array.from(value, (octet) => octet.toString(16).padStart(2, '0')).join(''),
    write: (tmgi) => (tmgi.match(/../g) ?? []).map((pair) => parseInt(pair, 16)),
  },
  // | audio m-line, floor m-line | IP version | floor port (4), if it has an m-line | media port (4) | address |
  subchannel: {
    id: 0,
    shortest: 10,
    read: (value) => {
      const at = (u8(value, 0) & 0x0f) === 0 ? 2 : 6;
      return { line: u8(value, 0) >> 4, port: u32(value, at), address: value.subarray(at + 4, at + 8).join('.') };
    },
    write: ({ line, port, address }) => [line << 4, 0, ...ofU32(port), ...address.split('.').map(Number)],
  },
});

import { PartitionSettings, wholeNumber } from '@mcptt/platform';
import { z } from 'zod';

const Ipv4Address = z.ipv4({ error: 'must be an IPv4 address' });

const DiameterIdentity = z
  .string()
  .regex(/^(?=.{1,255}$)[a-z\d-]+(\.[a-z\d-]+)*$/i, { error: 'must be a domain name, such as mcptt.example.org' });

const HOST_AND_PORT = /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i;
const HostAndPort = z
  .string()
  .transform((value) => {
    const [, ipv6, name, port = 0] = HOST_AND_PORT.exec(value) ?? [];
    return { host: ipv6 ?? name ?? '', port: Number(port) };
  })
  .refine(({ port }) => port >= 1 && port <= 65_535, {
    error: 'must be a host and a port, such as bmsc.example.org:3868',
  });

export const Settings = PartitionSettings.extend({
  MCPTT_BMSC: HostAndPort.optional().describe('The host:port of the BM-SC, or of a Diameter agent on the way to it.'),
  MCPTT_BMSC_REALM: DiameterIdentity.optional().describe(
    'Destination-Realm, needed behind an agent; by default that of the peer.',
  ),
  MCPTT_BMSC_HOST: DiameterIdentity.optional().describe(
    'Destination-Host, needed behind an agent that has several BM-SCs.',
  ),
  MCPTT_DIAMETER_REALM: DiameterIdentity.default('mcptt.example').describe('Origin-Realm, the same for all replicas.'),
  MCPTT_DIAMETER_HOST: DiameterIdentity.optional().describe(
    'Origin-Host, which replicas must not share; by default the instance in the realm.',
  ),
  MCPTT_BMSC_WATCHDOG_MS: wholeNumber(100, 300_000)
    .default(6000)
    .describe('The time between heartbeats, and the silence after which the Diameter watchdog asks.'),
  MCPTT_BMSC_TIMEOUT_MS: wholeNumber(100, 60_000).default(3000).describe('How long to wait for an answer.'),
  MCPTT_BMSC_OUTAGE_MS: wholeNumber(100, 3_600_000)
    .default(10_000)
    .describe('After this long without MB2-C, bearers count as lost.'),
  MCPTT_MB2U_SOURCE: Ipv4Address.default('192.0.2.1').describe('The source address of the packets inside MB2-U.'),
  MCPTT_MULTICAST_PREFIX: z
    .string()
    .regex(/^2(2[4-9]|3\d)\.(25[0-5]|2[0-4]\d|1?\d?\d)$/, {
      error: 'must be the first two numbers of a multicast address, such as 239.192',
    })
    .default('239.192')
    .describe('Each bearer gets an address from this /16.'),
  MCPTT_MULTICAST_INTERFACE: Ipv4Address.optional().describe(
    'The address of the interface that plain multicast leaves by; by default the routes decide.',
  ),
  MCPTT_MULTICAST_TTL: wholeNumber(0, 255).default(1).describe('The TTL of plain multicast.'),
});
export type Settings = z.infer<typeof Settings>;

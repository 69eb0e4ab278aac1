// Three networks in a row. This one has a stack on loopback, published at another address as a cluster would do it. The
// next is a NAT that rewrites every port, and the last has the handsets. It prints what those report.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Stack } from '@mcptt/stack';

const [nft] = process.argv.slice(2);
const [SERVER, NAT] = ['192.0.2.1', '192.0.2.2'];

/** It lasts as long as its `cat`, which ends with this process. */
async function newNetwork() {
  const holder = spawn('unshare', ['-n', 'sh', '-c', 'echo && exec cat'], { stdio: ['pipe', 'pipe', 'inherit'] });
  await once(holder.stdout, 'data');
  return holder.pid;
}

const [router, handsets] = [await newNetwork(), await newNetwork()];
const runIn = (pid, script) => execFileSync('nsenter', ['-t', String(pid), '-n', 'sh', '-ec', script]);

runIn(
  process.pid,
  `ip link add name wan type veth peer name wan netns ${router}
   ip address add ${SERVER}/24 dev wan; ip link set wan up
   echo 1 > /proc/sys/net/ipv4/conf/wan/route_localnet
   ${nft} 'table ip nat {
     chain arriving { type nat hook prerouting priority -100; iifname wan dnat to 127.0.0.1; }
     chain leaving { type nat hook postrouting priority 100; oifname wan snat to ${SERVER}; }
   }'`,
);
runIn(
  router,
  `ip link add name lan type veth peer name lan netns ${handsets}
   ip address add ${NAT}/24 dev wan; ip link set wan up
   ip address add 10.0.0.1/24 dev lan; ip link set lan up
   echo 1 > /proc/sys/net/ipv4/ip_forward
   ${nft} 'table ip nat {
     chain leaving {
       type nat hook postrouting priority 100
       oifname wan meta l4proto { tcp, udp } masquerade to :20000-20999 random
     }
     chain unasked { type filter hook input priority 0; policy drop; }
   }'`,
);
runIn(handsets, 'ip address add 10.0.0.2/24 dev lan; ip link set lan up; ip route add default via 10.0.0.1');

const users = ['alice', 'bob', 'carol'];
const stack = new Stack({
  state: 'state',
  fleet: { domain: 'example.org', users: users.map((id) => ({ id })), groups: [{ id: 'fire', members: users }] },
  radio: false,
  replicas: { 'mbms-gateway': 0, paging: 0 },
  env: { ...process.env, MCPTT_ADVERTISED_HOST: SERVER },
});
const stop = (code) => stack.stop().then(() => process.exit(code));
process.on('SIGTERM', () => stop(1));
await stack.start();

const { sip, api, adminToken } = stack.manifest;
const plan = { server: `${SERVER}:${sip.udp}`, api: api.replace(sip.host, SERVER), adminToken };
writeFileSync('plan.json', JSON.stringify(plan));
const script = fileURLToPath(new URL('nat-handsets.js', import.meta.url));
const child = spawn('nsenter', ['-t', String(handsets), '-n', process.execPath, script], { stdio: 'inherit' });
process.on('exit', () => child.kill());
await stop((await once(child, 'exit'))[0]);

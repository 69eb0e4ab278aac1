// NATS and Redis as production has them, on loopback. They use ports that a stack with the same base leaves free.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { nkeys } from 'nats';
import { scratchDirectory } from './command.js';
import { peerProgram } from './peers.js';
import { until } from './waiting.js';

const natsServer = await peerProgram('nats-server', 'nats-server');
const redisServer = await peerProgram('redis-server', 'redis-server', 'redis-tools');
const openssl = await peerProgram('openssl', 'openssl');
export const hasServers = natsServer && redisServer && openssl;

/** It is in every password, so that a test can look for them all. */
export const SECRET = 'hunter2';

/** Signed by itself, and so its own authority. Servers and clients both show it. */
export async function certificateFor(name) {
  const cwd = scratchDirectory();
  const key = '-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem';
  await openssl(`req -x509 ${key} -out cert.pem -subj /CN=test -addext subjectAltName=${name}`.split(' '), { cwd })
    .ended;
  return { cert: join(cwd, 'cert.pem'), key: join(cwd, 'key.pem') };
}

const filesFor = (prefix, { cert, key }) => ({
  [`${prefix}_CA_FILE`]: cert,
  [`${prefix}_CERT_FILE`]: cert,
  [`${prefix}_KEY_FILE`]: key,
});

/** A server that can be started again with what it had. */
function serverOf(program, config, readyLine, args) {
  const cwd = scratchDirectory();
  writeFileSync(join(cwd, 'server.conf'), config.join('\n'));
  let running;
  return {
    async start() {
      running = program(args(join(cwd, 'server.conf')), { cwd });
      await until(() => readyLine.test(running.stdout + running.stderr));
    },
    kill: () => running?.stop('SIGKILL'),
    pause: () => void running.stop('SIGSTOP'),
    resume: () => void running.stop('SIGCONT'),
  };
}

const natsNode = (config) => serverOf(natsServer, config, /Server is ready/, (file) => ['-c', file]);

/** Three nodes that want TLS, a client certificate and a password. */
export async function natsCluster(base) {
  const tls = await certificateFor('IP:127.0.0.1');
  const ports = [base + 40, base + 950, base + 951];
  const routes = ports.map((_, index) => `127.0.0.1:${base + 955 + index}`);
  const nodes = ports.map((port, index) => ({
    ...natsNode([
      `listen: "127.0.0.1:${port}"`,
      `http: "127.0.0.1:${base + 960 + index}"`,
      `authorization { user: mcptt, password: "nats/${SECRET}", timeout: 10 }`,
      `tls { cert_file: "${tls.cert}", key_file: "${tls.key}", ca_file: "${tls.cert}", verify: true, timeout: 10 }`,
      `cluster { name: test, listen: "${routes[index]}", routes: [${routes.map((route) => `"nats://${route}"`).join()}] }`,
    ]),
    status: async () => (await fetch(`http://127.0.0.1:${base + 960 + index}/varz`)).json(),
  }));
  return {
    nodes,
    env: {
      MCPTT_NATS_URL: ports.map((port) => `tls://127.0.0.1:${port}`).join(),
      MCPTT_NATS_USER: 'mcptt',
      MCPTT_NATS_PASSWORD: `nats/${SECRET}`,
      ...filesFor('MCPTT_NATS', tls),
    },
    async start() {
      await Promise.all(nodes.map((node) => node.start()));
      for (const node of nodes) await until(async () => (await node.status()).routes === 2);
    },
  };
}

/** One server that knows its users by the JWTs of an operator. */
export function natsWithOperator(base) {
  const [operator, account, user] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createUser()];
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const jwt = (issuer, subject, nats) => {
    const claims = { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { version: 2, ...nats } };
    const signed = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(claims)}`;
    return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
  };
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const block = (title, text) => `-----BEGIN ${title}-----\n${text}\n------END ${title}------\n\n`;
  const creds = join(scratchDirectory(), 'user.creds');
  writeFileSync(
    creds,
    block('NATS USER JWT', jwt(account, user, { type: 'user', ...unlimited })) +
      block('USER NKEY SEED', Buffer.from(user.getSeed()).toString()),
  );
  const accountJwt = jwt(operator, account, { type: 'account', limits: { ...unlimited, conn: -1, wildcards: true } });
  return {
    env: { MCPTT_NATS_URL: `nats://127.0.0.1:${base + 40}`, MCPTT_NATS_CREDS_FILE: creds },
    ...natsNode([
      `listen: "127.0.0.1:${base + 40}"`,
      `operator: "${jwt(operator, operator, { type: 'operator' })}"`,
      'authorization { timeout: 10 }',
      'resolver: MEMORY',
      `resolver_preload: { ${account.getPublicKey()}: "${accountJwt}" }`,
    ]),
  };
}

/** Its certificate is for a name alone, while sentinels and clusters give out IP addresses. */
function redisNode(port, tls, login, config, flags = []) {
  const common = [
    ...['bind 127.0.0.1', 'port 0', `tls-port ${port}`, 'tls-replication yes'],
    ...[`tls-cert-file ${tls.cert}`, `tls-key-file ${tls.key}`, `tls-ca-cert-file ${tls.cert}`],
  ];
  const [cert, key] = [readFileSync(tls.cert), readFileSync(tls.key)];
  return {
    ...serverOf(redisServer, [...common, ...config], /Ready to accept|\+monitor/, (file) => [file, ...flags]),
    port,
    async ask(...command) {
      const redis = new Redis(port, '127.0.0.1', { ...login, tls: { ca: cert, cert, key, servername: 'localhost' } });
      return redis.call(...command).finally(() => redis.disconnect());
    },
  };
}

/** A primary, its replica and a sentinel. The settings also name a sentinel that is gone. */
export async function redisSentinel(base) {
  const tls = await certificateFor('DNS:localhost');
  const [password, sentinelPassword] = [`redis-${SECRET}`, `sentinel-${SECRET}`];
  const data = [`requirepass ${password}`, `masterauth ${password}`, 'appendonly yes', 'repl-diskless-sync-delay 0'];
  const primary = redisNode(base + 41, tls, { password }, data);
  const replica = redisNode(base + 970, tls, { password }, [...data, `replicaof 127.0.0.1 ${primary.port}`]);
  const watch = [`sentinel monitor main 127.0.0.1 ${primary.port} 1`, `sentinel auth-pass main ${password}`];
  const sentinel = redisNode(
    base + 971,
    tls,
    { password: sentinelPassword },
    [`requirepass ${sentinelPassword}`, ...watch],
    ['--sentinel'],
  );
  return {
    primary,
    replica,
    sentinel,
    env: {
      MCPTT_REDIS_URL: `rediss://localhost:${base + 972},rediss://localhost:${sentinel.port}`,
      MCPTT_REDIS_MODE: 'sentinel',
      MCPTT_REDIS_SENTINEL_NAME: 'main',
      MCPTT_REDIS_PASSWORD: password,
      MCPTT_REDIS_SENTINEL_PASSWORD: sentinelPassword,
      ...filesFor('MCPTT_REDIS', tls),
    },
    async start() {
      await primary.start();
      await replica.start();
      await until(async () => (await replica.ask('INFO', 'replication')).includes('master_link_status:up'));
      await sentinel.start();
    },
  };
}

/** Three masters, with a user who may touch only our keys. */
export async function redisCluster(base) {
  const tls = await certificateFor('DNS:localhost');
  const login = { username: 'mcptt', password: `cluster-${SECRET}` };
  const users = ['user default off', `user mcptt on >${login.password} ~mcptt:* +@all`];
  const nodes = [base + 41, base + 980, base + 981].map((port, index) =>
    redisNode(port, tls, login, [
      ...users,
      'save ""',
      'cluster-enabled yes',
      'tls-cluster yes',
      `cluster-port ${base + 985 + index}`,
    ]),
  );
  return {
    nodes,
    env: {
      MCPTT_REDIS_URL: `rediss://localhost:${base + 982},rediss://localhost:${nodes[0].port}`,
      MCPTT_REDIS_MODE: 'cluster',
      MCPTT_REDIS_USERNAME: login.username,
      MCPTT_REDIS_PASSWORD: login.password,
      ...filesFor('MCPTT_REDIS', tls),
    },
    async start() {
      await Promise.all(nodes.map((node) => node.start()));
      for (const [index, node] of nodes.entries()) {
        await node.ask('CLUSTER', 'ADDSLOTSRANGE', 5462 * index, Math.min(5462 * (index + 1), 16_384) - 1);
        for (const [other, { port }] of nodes.slice(0, index).entries())
          await node.ask('CLUSTER', 'MEET', '127.0.0.1', port, base + 985 + other);
      }
      for (const node of nodes)
        await until(async () => (await node.ask('CLUSTER', 'INFO')).includes('cluster_state:ok'));
    },
  };
}

// What real Helm makes of the chart. rehearsal.spec.ts runs it.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect } from '@jest/globals';
import { SERVICES } from '@mcptt/contracts';
import { SCHEMAS } from '@mcptt/deploy/schemas';
import { readSettings } from '@mcptt/platform/settings';
import { parse } from 'yaml';
import { testWith } from './testing/peers.js';
import { refuseUnknownSettings } from './testing/rehearsal/container.js';
import { CHART, HELM, helm, named, podOf, render, selects, template } from './testing/rehearsal/helm.js';
import { faultsIn } from './testing/rehearsal/kubernetes-types.js';

const test = testWith(HELM);
const FILES = ['values.yaml', 'values-production.yaml', 'values-staging.yaml'];

const clientTls = { existingCaSecret: 'authority', existingSecret: 'client' };
const EXTERNAL = {
  auth: { existingSecret: 'own' },
  oidc: {
    issuer: 'https://id.example.org',
    audience: 'ptt',
    jwksUrl: 'https://id.example.org/keys',
    clientId: 'console',
    existingSecret: 'oidc',
  },
  fleet: { existingConfigMap: 'fleet' },
  edges: { publicAddress: true },
  sip: { trustedPeers: ['192.0.2.0/24', '198.51.100.7'], tls: { existingSecret: 'sip' } },
  api: {
    tls: { existingSecret: 'api' },
    ingress: { enabled: true, className: 'own', host: 'ptt.example.org', existingSecret: 'web' },
  },
  bmsc: { address: 'bmsc.example.org:3868', realm: 'example.org', host: 'bmsc.example.org' },
  nats: { existingSecret: 'nats', external: { urls: ['tls://a:4222', 'tls://b:4222'], auth: 'creds', tls: clientTls } },
  redis: {
    existingSecret: 'redis',
    external: {
      urls: ['rediss://a:26379'],
      mode: 'sentinel',
      sentinelName: 'ptt',
      sentinelAuth: true,
      username: 'ptt',
      tls: clientTls,
    },
  },
  telemetry: {
    otlp: { endpoint: 'http://collector:4318', existingSecret: 'otlp' },
    podMonitor: { enabled: true, labels: { release: 'prometheus' } },
    prometheusRule: { enabled: true },
    dashboard: { enabled: true },
  },
};
const BALANCED = {
  edges: {
    mode: 'loadBalancer',
    loadBalancer: { className: 'own', annotations: { pool: 'all' }, sourceRanges: ['192.0.2.0/24'] },
  },
  services: {
    'media-edge': {
      loadBalancerAnnotations: [{ pool: 'first' }],
      nodeSelector: { pool: 'media' },
      settings: { MCPTT_MAX_LEGS: 1_000_000 },
    },
    'mbms-gateway': { tolerations: [{ key: 'mb2', operator: 'Exists' }] },
  },
  redis: { external: { mode: 'cluster', auth: 'none' } },
  networkPolicy: { apiFrom: [{ ipBlock: { cidr: '192.0.2.0/24' } }] },
};
const VARIANTS = {
  defaults: {},
  production: { file: 'values-production.yaml' },
  staging: { file: 'values-staging.yaml', values: { load: { run: 1, pods: 3, args: ['--users=100'] } } },
  external: { values: EXTERNAL },
  balanced: { file: 'values-production.yaml', values: BALANCED },
  'a long name': { release: `7.${'x'.repeat(51)}`, values: { edges: { mode: 'podNetwork' } } },
};

const rendered = {};
beforeAll(async () => {
  for (const [name, options] of HELM ? Object.entries(VARIANTS) : []) rendered[name] = await render(options);
});

const ofKind = (objects, kind) => objects.filter((object) => object.kind === kind);
const containersOf = (workload) => [...(podOf(workload).spec.initContainers ?? []), ...podOf(workload).spec.containers];
const workloadOf = (objects, service) =>
  objects.find((object) => podOf(object)?.metadata.labels['app.kubernetes.io/component'] === service);

/** With something valid in place of what only a cluster knows. */
function settingsOf(objects, service) {
  const workload = workloadOf(objects, service);
  const [{ envFrom, env }] = podOf(workload).spec.containers;
  const fields = {
    'metadata.name': `${workload.metadata.name}-7c9f6d5b48-x2x4z`.slice(0, 63),
    'status.podIP': '10.2.0.1',
  };
  return {
    ...named(objects, 'ConfigMap', envFrom[0].configMapRef.name).data,
    ...Object.fromEntries(
      env.map(({ name, valueFrom }) => [name, fields[valueFrom.fieldRef?.fieldPath] ?? 's'.repeat(32)]),
    ),
  };
}

test.each(FILES)('helm lint --strict passes with %s', async (file) => {
  expect(await helm(['lint', '--strict', CHART, '-f', join(CHART, file)])).toMatchObject({ code: 0, stderr: '' });
});

test("every object fits Kubernetes's API, in which a mistyped key would not", () => {
  const objects = Object.values(rendered)
    .flat()
    .filter(({ apiVersion }) => !apiVersion.startsWith('monitoring.'));
  const mistyped = { apiVersion: 'v1', kind: 'Service', spec: { ports: [{ port: 1, targtPort: 2 }] } };
  expect(faultsIn([...objects, mistyped])).toEqual([expect.stringContaining('targtPort')]);
});

describe.each(Object.keys(VARIANTS))('with %s', (variant) => {
  test('each service accepts its settings, and finds each file that they name in a volume', () => {
    for (const service of SERVICES) {
      const settings = settingsOf(rendered[variant], service);
      refuseUnknownSettings(service, Object.keys(settings));
      readSettings(SCHEMAS[service], settings);
      const { containers, volumes } = podOf(workloadOf(rendered[variant], service)).spec;
      const folders = containers[0].volumeMounts.filter(({ name }) => volumes.some((volume) => volume.name === name));
      for (const [, path] of Object.entries(settings).filter(([name]) => name.endsWith('_FILE')))
        expect(folders.map(({ mountPath }) => mountPath)).toContain(dirname(path));
    }
  });

  test('each service has probes, spreading, a checksum, a disruption budget, and time to drain', () => {
    for (const service of SERVICES) {
      const { metadata, spec } = podOf(workloadOf(rendered[variant], service));
      const [{ livenessProbe, readinessProbe, lifecycle }] = spec.containers;
      expect([livenessProbe.httpGet.path, readinessProbe.httpGet.path]).toEqual(['/livez', '/readyz']);
      expect(metadata.annotations['checksum/config']).toHaveLength(64);
      expect(
        spec.topologySpreadConstraints.filter(({ labelSelector }) => selects(labelSelector, metadata.labels)),
      ).toHaveLength(2);
      expect(
        ofKind(rendered[variant], 'PodDisruptionBudget').filter((each) => selects(each.spec.selector, metadata.labels)),
      ).toHaveLength(1);
      expect(spec.terminationGracePeriodSeconds).toBeGreaterThan(Number(lifecycle.preStop.exec.command[1]) + 9);
    }
  });

  test('every container is confined and bounded, and comes from a pinned image, ours or an official one', () => {
    for (const workload of rendered[variant].filter(podOf)) {
      expect(podOf(workload).spec).toMatchObject({
        automountServiceAccountToken: false,
        enableServiceLinks: false,
        securityContext: { runAsNonRoot: true },
      });
      for (const container of containersOf(workload)) {
        expect(container).toMatchObject({
          image: expect.stringMatching(/^(mcptt|nats|redis):\d+\.\d+\.\d+/),
          securityContext: {
            readOnlyRootFilesystem: true,
            allowPrivilegeEscalation: false,
            capabilities: { drop: ['ALL'] },
          },
          resources: { requests: { cpu: expect.anything() }, limits: { memory: expect.anything() } },
        });
      }
    }
  });

  test('names are valid and differ, and each Service selects a workload', () => {
    const objects = rendered[variant];
    expect(new Set(objects.map(({ kind, metadata }) => `${kind}/${metadata.name}`)).size).toBe(objects.length);
    for (const { metadata } of ofKind(objects, 'StatefulSet')) expect(metadata.name.length).toBeLessThanOrEqual(52);
    for (const { metadata, spec } of ofKind(objects, 'Service')) {
      expect(metadata.name).toMatch(/^[a-z][a-z\d-]{0,62}$/);
      const matchLabels = { ...spec.selector, 'statefulset.kubernetes.io/pod-name': undefined };
      expect(
        objects.filter((object) => podOf(object) && selects({ matchLabels }, podOf(object).metadata.labels)),
      ).toHaveLength(1);
    }
  });

  test('an install and an upgrade render the same, and neither holds a secret', async () => {
    const options = VARIANTS[variant];
    expect(await render({ ...options, flags: ['--is-upgrade'] })).toEqual(rendered[variant]);
    expect(ofKind(rendered[variant], 'Secret')).toEqual([]);
    const plain = ofKind(rendered[variant], 'ConfigMap').flatMap(({ data }) => Object.keys(data));
    expect(plain.filter((name) => /PASSWORD|SECRET|TOKEN/.test(name))).toEqual([]);
  });
});

test('the values reach every setting for NATS, Redis, TLS, sign-in, proxies, traces and the BM-SC', () => {
  const given = [rendered.external, rendered.defaults].flatMap((objects) =>
    SERVICES.flatMap((service) => Object.keys(settingsOf(objects, service))),
  );
  const wanted = SERVICES.flatMap((service) => Object.keys(SCHEMAS[service].shape)).filter((name) =>
    /^OTEL_|^MCPTT_(NATS|REDIS|TLS|OIDC|TRUSTED|FLEET)_|^MCPTT_BMSC(_REALM|_HOST)?$/.test(name),
  );
  expect(given).toEqual(expect.arrayContaining(wanted));
  expect(settingsOf(rendered.balanced, 'media-edge').MCPTT_MAX_LEGS).toBe('1000000');
});

test("the ingress leads the console's paths to the WebSockets of the edges, unless its voice is off", async () => {
  const ingress = { enabled: true, host: 'ptt.example.org' };
  const routesWith = async (values) => {
    const objects = await render({ values: { api: { ingress }, ...values } });
    return named(objects, 'Ingress', 'mcptt-admin').spec.rules[0].http.paths.map(({ path, backend: { service } }) => {
      const { spec } = named(objects, 'Service', service.name);
      const { port } = spec.ports.find(({ name }) => name === service.port.name);
      return `${path} ${spec.selector['app.kubernetes.io/component']}:${port}`;
    });
  };
  const { MCPTT_CONSOLE_SIP_URL: sip, MCPTT_CONSOLE_MEDIA_URL: media } = SCHEMAS.admin.shape;
  expect(await routesWith({})).toEqual([
    `${sip.parse(undefined)} sip-edge:5066`,
    `${media.parse(undefined)} media-edge:5067`,
    '/ admin:8080',
  ]);
  expect(await routesWith({ console: { voice: false } })).toEqual(['/ admin:8080']);
});

test('with its own secrets and servers, a release has no hook Job, NATS or Redis', () => {
  expect(rendered.external.filter(({ kind }) => ['Job', 'StatefulSet'].includes(kind))).toEqual([]);
  expect(JSON.stringify(rendered.external)).not.toContain('mcptt-secrets');
});

test('the hook may only create Secrets, and an edge holds no secret but that of NATS', () => {
  expect(ofKind(rendered.defaults, 'Role').flatMap(({ rules }) => rules)).toEqual([
    { apiGroups: [''], resources: ['secrets'], verbs: ['create'] },
  ]);
  for (const edge of ['sip-edge', 'media-edge']) {
    const [{ env }] = containersOf(workloadOf(rendered.defaults, edge));
    expect(env.flatMap(({ valueFrom }) => valueFrom.secretKeyRef?.key ?? [])).toEqual(['nats-password']);
  }
});

test('the edges have nine fixed UDP ports, and can share a node', () => {
  const ports = ['sip-edge', 'media-edge'].flatMap(
    (edge) => containersOf(workloadOf(rendered.defaults, edge))[0].ports,
  );
  expect(ports.filter(({ protocol }) => protocol === 'UDP')).toHaveLength(9);
  expect(new Set(ports.map(({ protocol, containerPort }) => protocol + containerPort)).size).toBe(ports.length);
});

test('an upgrade keeps an edge running, unless there is only one node', async () => {
  const ruleIn = (objects) => workloadOf(objects, 'media-edge').spec.strategy.rollingUpdate;
  expect(ruleIn(rendered.defaults)).toEqual({ maxSurge: 1, maxUnavailable: 0 });
  expect(ruleIn(rendered.production)).toEqual({ maxSurge: 1, maxUnavailable: 1 });
  expect(ruleIn(await render({ values: { edges: { singleNode: true } } }))).toEqual({ maxSurge: 0, maxUnavailable: 1 });
});

test('each pod that the autoscaler may add has a load balancer, which keeps source addresses', () => {
  const { spec } = named(rendered.balanced, 'HorizontalPodAutoscaler', 'mcptt-media-edge');
  expect(spec.scaleTargetRef).toMatchObject({ kind: 'StatefulSet', name: 'mcptt-media-edge' });
  for (let ordinal = 0; ordinal < spec.maxReplicas; ordinal++) {
    const pod = `mcptt-media-edge-${ordinal}`;
    expect(named(rendered.balanced, 'Service', pod)).toMatchObject({
      metadata: { annotations: { pool: ordinal === 0 ? 'first' : 'all' } },
      spec: {
        type: 'LoadBalancer',
        externalTrafficPolicy: 'Local',
        selector: { 'statefulset.kubernetes.io/pod-name': pod },
      },
    });
    expect(named(rendered.balanced, 'Role', 'mcptt-edge').rules[0].resourceNames).toContain(pod);
  }
});

test('media-edge and mbms-gateway are placed by themselves', () => {
  const placed = (key) => SERVICES.filter((service) => podOf(workloadOf(rendered.balanced, service)).spec[key]);
  expect([placed('nodeSelector'), placed('tolerations')]).toEqual([['media-edge'], ['mbms-gateway']]);
});

test('in production everything runs at least twice, on different nodes', () => {
  for (const { metadata, spec } of rendered.production.filter(({ apiVersion }) => apiVersion === 'apps/v1')) {
    const fewest =
      spec.replicas ?? named(rendered.production, 'HorizontalPodAutoscaler', metadata.name).spec.minReplicas;
    expect(fewest).toBeGreaterThanOrEqual(2);
    expect(spec.template.spec.topologySpreadConstraints[0]).toMatchObject({
      topologyKey: 'kubernetes.io/hostname',
      whenUnsatisfiable: 'DoNotSchedule',
    });
  }
  expect(settingsOf(rendered.production, 'admin').MCPTT_REDIS_MODE).toBe('sentinel');
});

test('a changed value restarts only the service that reads it', async () => {
  const changed = await render({
    values: { fleet: { content: { users: [{ id: 'zoe' }] } }, bmsc: { realm: 'example.org' } },
  });
  const podsIn = (objects) => SERVICES.map((service) => JSON.stringify(podOf(workloadOf(objects, service))));
  const [before, after] = [podsIn(rendered.defaults), podsIn(changed)];
  expect(SERVICES.filter((_, index) => before[index] !== after[index]).sort()).toEqual(['admin', 'mbms-gateway']);
});

test('the alert rules and the dashboard are shipped as they are, and every service is scraped', () => {
  const read = (name) => readFileSync(join(CHART, 'files', name), 'utf8');
  expect(ofKind(rendered.external, 'PrometheusRule')[0].spec).toEqual(parse(read('alerts.yaml')));
  expect(named(rendered.external, 'ConfigMap', 'mcptt-dashboard').data).toEqual({
    'mcptt.json': read('dashboard.json'),
  });
  const [{ spec }] = ofKind(rendered.external, 'PodMonitor');
  for (const pod of SERVICES.map((service) => podOf(workloadOf(rendered.external, service)))) {
    expect(selects(spec.selector, pod.metadata.labels)).toBe(true);
    expect(pod.spec.containers[0].ports.map(({ name }) => name)).toContain(spec.podMetricsEndpoints[0].port);
  }
});

test('the notes say how to test it, where the admin token is and which ports to open', async () => {
  const { stdout } = await helm(['install', 'ptt', CHART, '--dry-run=client']);
  expect(stdout.split('NOTES:')[1]).toMatch(/helm test ptt.*get secret ptt-mcptt-secrets.*5060\/udp.*20014\/udp/s);
});

test.each([
  [{ imag: {} }, 'imag'],
  [{ services: { 'media-egde': {} } }, 'media-egde'],
  [{ services: { admin: { replica: 2 } } }, 'replica'],
  [{ services: { admin: { autoscaling: { enabled: true } } } }, 'autoscaling'],
  [{ edges: { mode: 'nodePort' } }, 'hostNetwork'],
  [{ nats: { external: { urls: ['nats://user:password@host'] } } }, 'urls'],
  [{ nats: { external: { urls: ['nats://host'] } } }, 'needs nats.existingSecret'],
  [{ redis: { external: { mode: 'cluster' } } }, 'needs redis.external.urls'],
  [{ edges: { mode: 'loadBalancer' } }, 'needs two replicas'],
  [{ oidc: { issuer: 'https://id.example.org' } }, 'needs oidc.audience'],
  [{ oidc: { clientId: 'console' } }, 'oidc.clientId needs oidc.issuer'],
])('%j is refused', async (values, complaint) => {
  await expect(template({ values })).rejects.toThrow(complaint);
});

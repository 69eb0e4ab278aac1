// As much of Kubernetes as it takes to install the rendered chart: three nodes, pods, Services, policies and RBAC.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { endpointsOf, filtersOf, translationsOf } from './cluster-routes.js';
import { folderWith } from './container.js';
import { named, NAMESPACE, podOf } from './helm.js';
import { runPod } from './kubelet.js';
import { Network, ROUTER } from './network.js';

const API_PORT = 6443;
const IN_NAMESPACE = `/api/v1/namespaces/${NAMESPACE}`;

const hookOf = ({ metadata }) => metadata.annotations?.['helm.sh/hook'];

/** The data of a TLS Secret whose certificate is its own authority. */
export function selfSigned(alternativeName) {
  const cwd = folderWith();
  const request = `req -x509 -newkey ed25519 -nodes -keyout key -out cert -subj /CN=rehearsal -addext subjectAltName=${alternativeName}`;
  execFileSync('openssl', request.split(' '), { cwd, stdio: 'pipe' });
  const [cert, key] = ['cert', 'key'].map((file) => readFileSync(join(cwd, file), 'utf8'));
  return { 'tls.crt': cert, 'tls.key': key, 'ca.crt': cert };
}

export class Cluster {
  apiVariables = { KUBERNETES_SERVICE_HOST: ROUTER, KUBERNETES_SERVICE_PORT: API_PORT };
  serviceLinks = {};
  /** The cluster's DNS. */
  names = {};
  /** By Service, the address of its load balancer. */
  balancers = {};
  nodes = [];
  pods = [];
  #objects = [];
  #authority = selfSigned(`IP:${ROUTER}`);
  #apiFolder = folderWith({ ...this.#authority, state: JSON.stringify({ objects: {}, rules: {} }) });

  static async create(image) {
    const cluster = Object.assign(new Cluster(), { image, network: await Network.create() });
    const files = ['state', 'tls.crt', 'tls.key'].map((name) => join(cluster.#apiFolder, name));
    await cluster.network.router.serve('kubernetes-api', [ROUTER, API_PORT, ...files]);
    for (const number of [1, 2, 3]) {
      const node = { name: `node-${number}`, publicAddress: `198.51.100.${number}` };
      cluster.nodes.push({ ...node, host: await cluster.network.addHost(`10.1.0.${number}`) });
      const addresses = [
        { type: 'InternalIP', address: `10.1.0.${number}` },
        { type: 'ExternalIP', address: node.publicAddress },
      ];
      cluster.#store(`/api/v1/nodes/${node.name}`, { metadata: {}, status: { addresses } });
    }
    return cluster;
  }

  addSecret(name, stringData) {
    this.#store(`${IN_NAMESPACE}/secrets/${name}`, { stringData });
  }

  dataOf(kind, name) {
    if (name === 'kube-root-ca.crt') return { 'ca.crt': this.#authority['ca.crt'] };
    const data =
      kind === 'Secret'
        ? this.#api.objects[`${IN_NAMESPACE}/secrets/${name}`]?.stringData
        : named(this.#objects, kind, name)?.data;
    if (!data) throw new Error(`There is no ${kind} ${name}.`);
    return data;
  }

  /** Resolves once every pod is ready. */
  async install(objects) {
    await this.runHooks(objects, 'pre-install');
    this.apply(objects);
    for (const workload of this.#objects.filter(podOf))
      for (let ordinal = 0; ordinal < (workload.spec.replicas ?? 1); ordinal++) await this.#schedule(workload, ordinal);
    this.#route();
    await Promise.all(this.pods.map(async (pod) => (pod.container = await runPod(pod, this))));
  }

  /** Stores the objects, and starts nothing. */
  apply(objects) {
    this.#objects = objects.filter((object) => !hookOf(object));
    this.#grant(this.#objects);
  }

  /** One by one, in the order of their weights. Resolves to what they print. */
  async runHooks(objects, event) {
    const weightOf = ({ metadata }) => Number(metadata.annotations['helm.sh/hook-weight'] ?? 0);
    const hooks = objects.filter((object) => hookOf(object)?.split(',').includes(event));
    let output = '';
    for (const hook of hooks.filter(podOf)) {
      this.#grant([...this.#objects, ...hooks.filter((other) => weightOf(other) < weightOf(hook))]);
      output += await this.addPod(hook);
    }
    return output;
  }

  /** One more pod of a workload, on the node that is kept free for it. */
  async addPod(workload) {
    const pod = await this.#schedule(workload, this.nodes.length - 1);
    this.#route();
    try {
      return await runPod(pod, this);
    } finally {
      this.pods = this.pods.filter((other) => other !== pod);
    }
  }

  /** All the pods of an indexed Job at once. Resolves to how each has ended. */
  async runJob(job) {
    const pods = [];
    for (let index = 0; index < job.spec.completions; index++) {
      const pod = await this.#schedule(job, index);
      pods.push(Object.assign(pod, { name: `${job.metadata.name}-${index}`, subdomain: pod.spec.subdomain, index }));
    }
    this.#route();
    return Promise.allSettled(pods.map((pod) => runPod(pod, this)));
  }

  podsOf(component) {
    return this.pods.filter(({ labels }) => labels['app.kubernetes.io/component'] === component);
  }

  #scheduled = 0;

  async #schedule(workload, ordinal) {
    const [{ metadata, spec }, number, node] = [podOf(workload), ++this.#scheduled, this.nodes[ordinal]];
    const isStateful = workload.kind === 'StatefulSet';
    const name = `${workload.metadata.name}-${isStateful ? ordinal : `7c9f6d5b48-x${number}`}`;
    const pod = {
      name,
      spec,
      node,
      host: spec.hostNetwork ? node.host : await this.network.addHost(`10.2.0.${number}`),
      labels: { ...metadata.labels, ...(isStateful && { 'statefulset.kubernetes.io/pod-name': name }) },
      claims: workload.spec.volumeClaimTemplates ?? [],
      subdomain: workload.spec.serviceName,
    };
    this.pods.push(pod);
    return pod;
  }

  #route() {
    const ofKind = (kind) => this.#objects.filter((object) => object.kind === kind);
    const translations = this.nodes.map(
      ({ publicAddress, host }) => `ip daddr ${publicAddress} dnat to ${host.address}`,
    );
    for (const [index, service] of ofKind('Service').entries()) {
      const { metadata, spec } = service;
      if (spec.clusterIP === 'None') {
        for (const { name, host, subdomain } of endpointsOf(service, this.pods)) {
          this.names[metadata.name] = host.address;
          if (subdomain === metadata.name) this.names[`${name}.${subdomain}`] = host.address;
        }
        continue;
      }
      const address = (this.names[metadata.name] = `10.3.0.${index + 1}`);
      this.serviceLinks[`${metadata.name.toUpperCase().replaceAll('-', '_')}_PORT`] =
        `tcp://${address}:${spec.ports[0].port}`;
      translations.push(...translationsOf(service, address, this.pods));
      if (spec.type !== 'LoadBalancer') continue;
      const ip = (this.balancers[metadata.name] = `198.51.100.${index + 100}`);
      translations.push(...translationsOf(service, ip, this.pods));
      this.#store(`${IN_NAMESPACE}/services/${metadata.name}`, {
        metadata,
        status: { loadBalancer: { ingress: [{ ip }] } },
      });
    }
    this.network.route({ translations, filters: filtersOf(ofKind('NetworkPolicy'), this.pods) });
  }

  /** An account's name is its token. */
  #grant(objects) {
    const accounts = objects.filter(({ kind }) => kind === 'ServiceAccount');
    const rules = Object.fromEntries(accounts.map(({ metadata }) => [metadata.name, []]));
    for (const { metadata, roleRef, subjects } of objects.filter((object) => object.roleRef)) {
      const granted = named(objects, roleRef.kind, roleRef.name).rules.map((rule) => ({
        ...rule,
        namespace: metadata.namespace,
      }));
      for (const { name, namespace } of subjects) if (namespace === NAMESPACE) rules[name].push(...granted);
    }
    this.#api = { ...this.#api, rules };
  }

  #store(path, object) {
    this.#api = { ...this.#api, objects: { ...this.#api.objects, [path]: object } };
  }

  get #api() {
    return JSON.parse(readFileSync(join(this.#apiFolder, 'state'), 'utf8'));
  }

  set #api(state) {
    writeFileSync(join(this.#apiFolder, 'state'), JSON.stringify(state));
  }
}

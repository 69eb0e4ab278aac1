// Runs a pod from its spec alone.
import { completed, folderWith, healthy, imageCalled, refuseUnknownSettings, runContainer } from './container.js';
import { NAMESPACE } from './helm.js';

/** bash is much quicker to start than Node. */
const CONNECT = 'exec 3<> "/dev/tcp/$0/$1"';
const GET = `${CONNECT} && printf 'GET %s HTTP/1.0\\r\\n\\r\\n' "$2" >&3 && read -r status <&3 && echo "$status" && [[ $status = *' 200 '* ]]`;

export function portOf(containers, port) {
  const found = containers.flatMap(({ ports = [] }) => ports).find(({ name }) => name === port)?.containerPort ?? port;
  if (typeof found !== 'number') throw new Error(`No port is called ${port}.`);
  return found;
}

/** Resolves to the container once its probes pass, or to its output if the pod is not one that restarts. */
export async function runPod(pod, cluster) {
  const { name, spec, host } = pod;
  const volumes = new Map([
    ...(spec.volumes ?? []).map((volume) => [volume.name, folderWith(filesOf(volume, pod, cluster))]),
    ...pod.claims.map((claim) => [claim.metadata.name, folderWith()]),
  ]);
  const prepare = async (container) => {
    const image = await imageCalled(container.image, cluster.image);
    const env = environmentOf(container, pod, cluster);
    refuseUnknownSettings(container.args?.[0], Object.keys(env));
    const mounts = (container.volumeMounts ?? []).map(({ name: volume, mountPath, readOnly }) => {
      if (!volumes.has(volume)) throw new Error(`${name} has no volume ${volume}.`);
      return { source: volumes.get(volume), target: mountPath, readOnly };
    });
    const command = [...(container.command ?? image.entrypoint), ...(container.args ?? [])].map((word) =>
      expand(word, env),
    );
    const names = spec.hostNetwork && spec.dnsPolicy !== 'ClusterFirstWithHostNet' ? {} : cluster.names;
    const { runAsUser, runAsGroup } = spec.securityContext;
    return { host, image, command, env, mounts, names, user: `${runAsUser}:${runAsGroup}` };
  };

  for (const container of spec.initContainers ?? []) await completed(name, runContainer(await prepare(container)));
  const [container] = spec.containers;
  const prepared = await prepare(container);
  const running = runContainer(prepared);
  if (spec.restartPolicy === 'Never') return completed(name, running);

  running.exec = (command) => runContainer({ ...prepared, command }).ended;
  const probe = ({ exec, httpGet, tcpSocket }) => {
    if (exec) return running.exec(exec.command);
    const target = [host.address, portOf([container], (httpGet ?? tcpSocket).port), httpGet?.path ?? ''];
    return cluster.network.router.start(['bash', '-c', httpGet ? GET : CONNECT, ...target]).ended;
  };
  for (const each of [container.startupProbe, container.livenessProbe, container.readinessProbe].filter(Boolean))
    await healthy(name, running, () => probe(each));
  return running;
}

const expand = (text, env) => text.replace(/\$\((\w+)\)/g, (reference, name) => env[name] ?? reference);

function environmentOf({ envFrom = [], env: variables = [] }, pod, cluster) {
  const fields = {
    'metadata.name': pod.name,
    'metadata.namespace': NAMESPACE,
    'spec.nodeName': pod.node.name,
    'status.podIP': pod.host.address,
  };
  const env = { ...cluster.apiVariables, ...(pod.spec.enableServiceLinks !== false && cluster.serviceLinks) };
  if (pod.index !== undefined) env.JOB_COMPLETION_INDEX = String(pod.index);
  for (const { configMapRef } of envFrom) Object.assign(env, cluster.dataOf('ConfigMap', configMapRef.name));
  for (const { name, value, valueFrom: { fieldRef, secretKeyRef } = {} } of variables) {
    if (secretKeyRef) env[name] = cluster.dataOf('Secret', secretKeyRef.name)[secretKeyRef.key];
    else env[name] = fieldRef ? fields[fieldRef.fieldPath] : expand(value, env);
    if (env[name] === undefined) throw new Error(`${name} of ${pod.name} refers to nothing.`);
  }
  return env;
}

function filesOf({ emptyDir, projected, configMap, secret, serviceAccountToken }, pod, cluster) {
  if (emptyDir) return {};
  if (projected) return Object.assign({}, ...projected.sources.map((source) => filesOf(source, pod, cluster)));
  if (serviceAccountToken) return { [serviceAccountToken.path]: pod.spec.serviceAccountName ?? 'default' };
  const data = secret ? cluster.dataOf('Secret', secret.secretName) : cluster.dataOf('ConfigMap', configMap.name);
  const { items } = secret ?? configMap;
  return items ? Object.fromEntries(items.map(({ key, path }) => [path, data[key]])) : data;
}

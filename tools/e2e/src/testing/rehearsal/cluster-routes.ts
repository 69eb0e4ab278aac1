// What kube-proxy, a load balancer that keeps source addresses, and a network plug-in make of the objects, for nftables.
import { selects } from './helm.js';
import { portOf } from './kubelet.js';

export const endpointsOf = ({ spec }, pods) =>
  pods.filter(({ labels }) => selects({ matchLabels: spec.selector }, labels));

/** Connections to the address go to each of the Service's pods in turn. */
export function translationsOf(service, address, pods) {
  const endpoints = endpointsOf(service, pods);
  const [first] = endpoints;
  if (!first) return [];
  const turns = endpoints.map(({ host }, index) => `${index} : ${host.address}`).join(', ');
  return service.spec.ports.map(({ protocol = 'TCP', port, targetPort = port }) => {
    const target = `numgen inc mod ${endpoints.length} map { ${turns} } : ${portOf(first.spec.containers, targetPort)}`;
    return `ip daddr ${address} ${protocol.toLowerCase()} dport ${port} dnat to ${target}`;
  });
}

/** No policy applies to a pod on the host's network, and no selector matches one. */
export function filtersOf(policies, allPods) {
  const pods = allPods.filter(({ spec }) => !spec.hostNetwork);
  const addressesOf = (selector) =>
    pods.filter(({ labels }) => selects(selector, labels)).map(({ host }) => host.address);
  const sourcesOf = ({ ipBlock, podSelector = {} }) => (ipBlock ? [ipBlock.cidr] : addressesOf(podSelector));
  const accepted = policies.flatMap(({ spec: { podSelector, ingress = [] } }) =>
    addressesOf(podSelector).flatMap((address) =>
      ingress.flatMap(({ from, ports }) =>
        (from?.flatMap(sourcesOf) ?? ['0.0.0.0/0']).flatMap((source) =>
          ports.map(({ protocol, port, endPort }) => {
            const range = endPort ? `${port}-${endPort}` : port;
            return `ip saddr ${source} ip daddr ${address} ${protocol.toLowerCase()} dport ${range} accept`;
          }),
        ),
      ),
    ),
  );
  return [
    ...accepted,
    ...policies.flatMap(({ spec }) => addressesOf(spec.podSelector)).map((address) => `ip daddr ${address} reject`),
  ];
}

import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { HOST } from '@mcptt/stack';
import { mean, table, verdicts } from '../figures.js';
import type { Result, Workbench } from '../workbench.js';

const LIMIT = 1.1;
const MODES = ['off', 'on', 'collector down'] as const;
const SCRAPE_MS = 15_000;

export interface TelemetryCostOptions {
  rounds: number;
  seconds: number;
}

/** The services' CPU under the same `incident`, with nothing traced or scraped, and with everything. */
export async function telemetryCost(bench: Workbench, { rounds, seconds }: TelemetryCostOptions): Promise<Result> {
  let exports = 0;
  const listen = async (server: Server): Promise<string> => {
    await once(server.listen(0, HOST), 'listening');
    return `http://${HOST}:${(server.address() as AddressInfo).port}`;
  };
  const collector = createServer((request, response) => {
    exports++;
    request.resume().on('end', () => response.end());
  });
  const gone = createServer();
  const endpoints = { off: '', on: await listen(collector), 'collector down': await listen(gone) };
  gone.close();
  bench.defer(() => collector.close());

  const cpu = MODES.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    // Each round starts with another mode.
    for (const mode of [...MODES, ...MODES].slice(round % MODES.length).slice(0, MODES.length)) {
      bench.say(`Round ${round + 1} of ${rounds}, telemetry ${mode}.`);
      const stack = await bench.startStack({
        env: { OTEL_EXPORTER_OTLP_ENDPOINT: endpoints[mode], OTEL_TRACES_SAMPLER_ARG: '1' },
      });
      const pages =
        mode === 'off' ? [] : stack.manifest.processes.flatMap(({ health }) => (health ? `${health}/metrics` : []));
      const scrape = (page: string): Promise<unknown> =>
        fetch(page).then(
          (response) => response.text(),
          () => undefined,
        );
      const scraper = setInterval(() => void Promise.all(pages.map(scrape)), SCRAPE_MS);
      const { services } = await bench
        .load(stack, 'incident', { duration: seconds })
        .finally(() => clearInterval(scraper));
      await stack.stop();
      cpu[MODES.indexOf(mode)]?.push(
        services.reduce((sum, { service, cpuSeconds }) => sum + (service === 'redis' ? 0 : cpuSeconds), 0),
      );
    }
  }
  const ratios = cpu.map((each) => mean(each) / mean(cpu[0] ?? []));
  const rows = MODES.map((mode, index) => [
    mode,
    cpu[index]?.map((each) => each.toFixed(1)).join(', ') ?? '',
    ratios[index]?.toFixed(2) ?? '',
  ]);
  const limits = [
    {
      what: `Telemetry costs at most ${Math.round(100 * (LIMIT - 1))}%, also with the collector down.`,
      isMet: ratios.every((ratio) => ratio <= LIMIT),
    },
    { what: `The collector has had ${exports} batches of spans.`, isMet: exports > 0 },
  ];
  return {
    text: `${table([['Telemetry', 'CPU seconds of the services', 'ratio'], ...rows])}\n\n${verdicts(limits)}`,
    passed: limits.every(({ isMet }) => isMet),
    figures: { seconds, modes: MODES, cpuSeconds: cpu, ratios },
  };
}

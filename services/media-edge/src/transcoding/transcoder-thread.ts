// The entry point of the transcoder's thread.
import { on } from 'node:events';
import { parentPort } from 'node:worker_threads';
import { loadCodecs } from '@mcptt/audio/node';
import { Converters } from './converters.js';
import type { Job, Result } from './messages.js';

if (!parentPort) throw new Error('The transcoder runs only as a thread of media-edge.');
const converters = new Converters(await loadCodecs());

for await (const [job] of on(parentPort, 'message')) {
  const start = performance.now();
  const outcome = await converters.convert(job as Job).then(
    (packets) => ({ packets }),
    (error: unknown) => ({ packets: [], failure: String(error) }),
  );
  parentPort.postMessage({ ...outcome, busyMs: performance.now() - start } satisfies Result);
}

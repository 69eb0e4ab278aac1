import { type Call, McpttError } from '@mcptt/client';

/** Presses, and fails unless the floor is granted. */
export async function granted(call: Call): Promise<Call> {
  const outcome = await call.press();
  if (!outcome.granted) throw new McpttError(`The floor was denied: ${outcome.cause}.`);
  return call;
}

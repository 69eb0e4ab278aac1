// The TCP connection between the lead and a process of the generator, in this pod or another. Each line is JSON.
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { StackError } from '@mcptt/stack';
import type { Orders } from './orders.js';

/** How long the pods of a run wait for each other. */
export const MEETING_LIMIT_MS = 300_000;
const MAX_GREETING = 1024;
const MAX_LINE = 128 << 20;

export interface Greeting {
  key: string;
  host: string;
}

interface Order {
  id: number;
  name: keyof Orders;
  argument: never;
}

interface Reply {
  id: number;
  result?: unknown;
  error?: string;
}

/** The lead's end. */
export class Link {
  #sent = 0;
  readonly #awaited = new Map<number, (reply: Reply) => void>();
  #greeting: Greeting | undefined;

  /** `admit` is shown the first line, and says whether the process is one of ours. */
  constructor(
    private readonly socket: Socket,
    admit: (greeting: Partial<Greeting>, link: Link) => boolean,
  ) {
    readLines(
      socket,
      () => (this.#greeting ? MAX_LINE : MAX_GREETING),
      (line) => {
        if (this.#greeting) this.#awaited.get((line as Reply).id)?.(line as Reply);
        else if (admit(line, this)) this.#greeting = line as Greeting;
        else socket.destroy();
      },
    );
    socket.once('close', () => this.#awaited.forEach((settle, id) => settle({ id, error: this.#gone })));
  }

  get host(): string {
    return this.#greeting?.host ?? '';
  }

  async ask<Name extends keyof Orders>(
    name: Name,
    argument: Parameters<Orders[Name]>[0],
  ): Promise<Awaited<ReturnType<Orders[Name]>>> {
    if (this.socket.destroyed) throw new StackError(this.#gone);
    const id = ++this.#sent;
    send(this.socket, { id, name, argument });
    const { result, error } = await new Promise<Reply>((resolve) => this.#awaited.set(id, resolve));
    this.#awaited.delete(id);
    if (error !== undefined) throw new StackError(error);
    return result as Awaited<ReturnType<Orders[Name]>>;
  }

  close(): void {
    this.socket.destroy();
  }

  get #gone(): string {
    return `A process of the generator on ${this.host} has gone.`;
  }
}

/** The other end. Resolves when the lead hangs up, to whether it has given any order. */
export async function obey(socket: Socket, greeting: Greeting, generator: Orders): Promise<boolean> {
  const carryOut = async ({ id, name, argument }: Order): Promise<void> => {
    try {
      send(socket, { id, result: await generator[name](argument) });
    } catch (error) {
      send(socket, { id, error: (error as Error).message });
    }
  };
  readLines(
    socket,
    () => MAX_LINE,
    (order) => void carryOut(order as Order),
  );
  send(socket, greeting);
  await once(socket, 'close').catch(() => undefined);
  return socket.bytesRead > 0;
}

function send(socket: Socket, message: object): void {
  socket.write(`${JSON.stringify(message)}\n`);
}

/** A line that is too long, or no JSON object, ends the connection. */
function readLines(socket: Socket, longest: () => number, onLine: (line: object) => void): void {
  let rest = '';
  socket.setEncoding('utf8').on('error', () => undefined);
  socket.on('data', (text: string) => {
    const lines = text.split('\n');
    lines[0] = rest + (lines[0] ?? '');
    rest = lines.pop() ?? '';
    for (const line of lines.map(objectIn)) {
      if (!line) socket.destroy();
      else if (!socket.destroyed) onLine(line);
    }
    if (rest.length > longest()) socket.destroy();
  });
}

function objectIn(line: string): object | undefined {
  try {
    const value: unknown = JSON.parse(line);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

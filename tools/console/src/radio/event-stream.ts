export interface ServerEvent {
  name: string;
  data: string;
}

/**
 * The server-sent events in a reply, as our own server writes them. `EventSource` cannot send a token in a header.
 *
 * @param onBytes is also told of comments, which show that the server is alive
 */
export async function* eventsOf(response: Response, onBytes: () => void): AsyncGenerator<ServerEvent> {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let piece = await reader?.read(); piece && !piece.done; piece = await reader?.read()) {
    onBytes();
    const blocks = (rest + piece.value).split('\n\n');
    rest = blocks.pop() ?? '';
    for (const lines of blocks.map((block) => block.split('\n'))) {
      const field = (name: string): string | undefined =>
        lines.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2);
      const [name = 'message', data] = [field('event'), field('data')];
      if (data !== undefined) yield { name, data };
    }
  }
}

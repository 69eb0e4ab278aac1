/** The API's routes, wherever the ingress has put the console. */
export const API_ROOT = new URL('../v1/', document.baseURI);

/** Its message is fit to show. The status is 0 if no answer came. */
export class ApiError extends Error {
  override readonly name = 'ApiError';

  constructor(
    readonly status: number,
    message: string,
    readonly body?: unknown,
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The REST API. A path is relative to `/v1/`, such as `users/alice`. */
export class Api {
  constructor(
    private readonly token?: string,
    /** The server no longer accepts the token. */
    private readonly onRejected?: (cause: string) => void,
  ) {}

  get<Reply>(path: string, signal?: AbortSignal): Promise<Reply> {
    return this.send('GET', path, undefined, signal);
  }

  /** A file is sent as it is, and anything else as JSON. */
  async send<Reply>(method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<Reply> {
    const text = await (await this.fetch(method, path, body, signal)).text();
    return (text === '' ? undefined : JSON.parse(text)) as Reply;
  }

  /** For a reply that is a file or a stream. */
  async fetch(method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<Response> {
    const headers = new Headers(this.token === undefined ? {} : { Authorization: `Bearer ${this.token}` });
    const isFile = body instanceof Blob;
    if (body !== undefined) headers.set('Content-Type', isFile ? 'application/octet-stream' : 'application/json');
    const request = { method, headers, signal, body: isFile ? body : JSON.stringify(body) };
    const response = await fetch(new URL(path, API_ROOT), request).catch((error: unknown) => {
      throw signal?.aborted ? error : new ApiError(0, 'The server is out of reach.');
    });
    if (response.ok) return response;
    const refusal = (await response.json().catch(() => undefined)) as { message?: unknown } | undefined;
    const message = typeof refusal?.message === 'string' ? refusal.message : `The server answered ${response.status}.`;
    if (response.status === 401) this.onRejected?.(message);
    throw new ApiError(response.status, message, refusal);
  }
}

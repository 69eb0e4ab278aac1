// Which trace the running code belongs to. Only `beginTrace` starts one, so whatever else happens has no spans.
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  type Attributes,
  type Context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
  type Tracer,
} from '@opentelemetry/api';
import { headers, type MsgHdrs } from 'nats';

/**
 * Node hands a scope on to every timer and promise that is made in it, however long they live. So it counts only while
 * somebody holds it: its span does until it ends, and so does each turn that it waits for.
 */
interface Scope {
  span: Span;
  call: string | undefined;
  holders: number;
}

/** All that a span may say. Ids and words of ours: no message, header or error text, which could hold a token. */
export interface Facts {
  call?: string | undefined;
  group?: string | undefined;
  leg?: string | undefined;
  urgency?: string | undefined;
  outcome?: string | undefined;
}

const scopes = new AsyncLocalStorage<Scope | undefined>();
let tracer: Tracer | undefined;

/** Until this is called, each function here only runs the work that it is given. */
export function traceWith(chosen: Tracer): void {
  tracer = chosen;
}

/** Runs `work` as the first span of a trace, or as a further one if a trace is under way. */
export function beginTrace<Result>(name: string, facts: Facts, work: () => Result): Result {
  const scope = current();
  return inSpan(name, scope ? SpanKind.INTERNAL : SpanKind.SERVER, contextOf(scope), facts, work);
}

/** If a trace is under way, `send` has a span in it, and gets the headers that name that span. */
export function traceRequest<Result>(name: string, send: (headers: MsgHdrs | undefined) => Result): Result {
  const scope = current();
  if (!scope) return send(undefined);
  return inSpan(name, SpanKind.CLIENT, contextOf(scope), { call: scope.call }, () => send(traceHeaders()));
}

/** Runs the handler of a message in its sender's trace, if there is one. */
export function continueTrace<Result>(
  name: string,
  message: { headers?: MsgHdrs | undefined; reply?: string | undefined },
  handle: () => Result,
): Result {
  const carrier = tracer && message.headers;
  if (!carrier) return untraced(handle);
  const parent = propagation.extract(ROOT_CONTEXT, carrier, {
    keys: (from) => from.keys(),
    get: (from, key) => from.get(key) || undefined,
  });
  if (!trace.getSpanContext(parent)) return untraced(handle);
  return inSpan(name, message.reply ? SpanKind.SERVER : SpanKind.CONSUMER, parent, {}, handle);
}

/** W3C Trace Context for a message, if a trace is under way. */
export function traceHeaders(): MsgHdrs | undefined {
  const scope = current();
  if (!scope) return undefined;
  const carrier = headers();
  propagation.inject(contextOf(scope), carrier, { set: (to, key, value) => to.set(key, value) });
  return carrier;
}

/** For what repeats, such as a poll, even where a traced request has set it off. */
export function untraced<Result>(work: () => Result): Result {
  return current() ? scopes.run(undefined, work) : work();
}

/** Keeps the present trace for work that may come after its span has ended, until the result is called. */
export function holdTrace(): (() => void) | undefined {
  const scope = current();
  if (!scope) return undefined;
  scope.holders++;
  return () => {
    scope.holders--;
  };
}

/** Adds to the present span. */
export function noteInTrace(facts: Facts): void {
  const scope = current();
  if (!scope) return;
  scope.call = facts.call ?? scope.call;
  if (scope.span.isRecording()) scope.span.setAttributes(attributesOf(facts));
}

export function noteFailure(): void {
  const span = current()?.span;
  if (span?.isRecording()) span.setStatus({ code: SpanStatusCode.ERROR });
}

/** What ties a log line to the present span. */
export function traceFields(): Record<string, string | undefined> {
  const scope = current();
  if (!scope) return {};
  const { traceId, spanId } = scope.span.spanContext();
  return { trace_id: traceId, span_id: spanId, call: scope.call };
}

function current(): Scope | undefined {
  const scope = tracer && scopes.getStore();
  return scope?.holders ? scope : undefined;
}

function contextOf(scope: Scope | undefined): Context {
  return scope ? trace.setSpan(ROOT_CONTEXT, scope.span) : ROOT_CONTEXT;
}

function attributesOf(facts: Facts): Attributes {
  return Object.fromEntries(Object.entries(facts).map(([key, value]) => [`mcptt.${key}`, value as string | undefined]));
}

function inSpan<Result>(name: string, kind: SpanKind, parent: Context, facts: Facts, work: () => Result): Result {
  const span = tracer?.startSpan(name, { kind, attributes: attributesOf(facts) }, parent);
  // A trace that is not sampled goes no further, and so costs the other services nothing.
  if (!span?.isRecording()) return untraced(work);
  const scope: Scope = { span, call: facts.call, holders: 1 };
  const end = (): void => {
    scope.holders--;
    span.end();
  };
  const fail = (): void => {
    span.setStatus({ code: SpanStatusCode.ERROR });
    end();
  };
  try {
    const result = scopes.run(scope, work);
    if (result instanceof Promise) result.then(end, fail);
    else end();
    return result;
  } catch (error) {
    fail();
    throw error;
  }
}

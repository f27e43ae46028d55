// Spans are joined by `traceparent` texts and not by ambient context, since work goes on from the
// log: after a restart, on another instance, or in one batch with that of other traces.

/** Only the hub's own words, names from the configuration, and ids that the hub made. */
type SpanAttributes = Record<string, string | number | undefined>;

interface SpanStart {
  name: string;
  kind: 'server' | 'client' | 'producer' | 'consumer' | 'internal';
  /** A W3C `traceparent`. Without one, a new trace begins. */
  parent?: string;
  attributes?: SpanAttributes;
}

export interface Span {
  /** What to pass on. While tracing is off it is the parent's, so that no trace is cut here. */
  readonly traceparent?: string;
  note(attributes: SpanAttributes): void;
  /** `type` is a fixed word, never a message. */
  fail(type: string): void;
  end(): void;
}

export type Recorder = (start: SpanStart) => Span;

const TRACEPARENT = /^00-[\da-f]{32}-[\da-f]{16}-[\da-f]{2}$/;
const ignore = (): void => undefined;
const UNRECORDED: Span = { note: ignore, fail: ignore, end: ignore };

let recorder: Recorder | undefined;

export function recordSpansWith(next: Recorder | undefined): void {
  recorder = next;
}

export function startSpan(start: SpanStart): Span {
  // An imported log may hold anything, and this ends up in headers.
  const parent = start.parent && TRACEPARENT.test(start.parent) ? start.parent : undefined;
  if (recorder) return recorder({ ...start, parent });
  return parent ? { ...UNRECORDED, traceparent: parent } : UNRECORDED;
}

/** Begins no trace, so that sending a long history doesn't make one for each event. */
export function continueTrace(start: SpanStart): Span {
  return start.parent ? startSpan(start) : UNRECORDED;
}

/** Ends `span` with `work`. */
export async function inSpan<Result>(
  span: Span,
  work: (span: Span) => Promise<Result>,
): Promise<Result> {
  try {
    return await work(span);
  } catch (error) {
    span.fail(errorTypeOf(error));
    throw error;
  } finally {
    span.end();
  }
}

/** Its class alone: a message or a stack may quote a body or a URL. */
export function errorTypeOf(error: unknown): string {
  return error instanceof Error ? error.constructor.name : '_OTHER';
}

/** To spread into headers or metadata. It is empty where there is no trace. */
export function traceOf({ traceparent }: { traceparent?: string }): { traceparent?: string } {
  return traceparent ? { traceparent } : {};
}

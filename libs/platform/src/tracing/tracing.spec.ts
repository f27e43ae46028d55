import { continueTrace, inSpan, recordSpansWith, startSpan, traceOf } from './spans';
import { tracingAskedIn } from './variables';

const ENDPOINT = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://127.0.0.1:4318' };
const PARENT = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`;
const start = { name: 'work', kind: 'internal' } as const;
const mistake = (words: RegExp) => ({ mistake: expect.stringMatching(words) });

afterEach(() => recordSpansWith(undefined));

it.each([
  [{}, undefined],
  [{ OTEL_SERVICE_NAME: 'hub', OTEL_EXPORTER_OTLP_ENDPOINT: ' ' }, undefined],
  [{ ...ENDPOINT, OTEL_SDK_DISABLED: 'TRUE' }, undefined],
  [{ ...ENDPOINT, OTEL_TRACES_EXPORTER: 'none' }, undefined],
  [ENDPOINT, { protocol: 'http/protobuf' }],
  [{ OTEL_TRACES_EXPORTER: 'otlp' }, { protocol: 'http/protobuf' }],
  [{ ...ENDPOINT, OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: 'http/json' }, { protocol: 'http/json' }],
  [{ ...ENDPOINT, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }, mistake(/protocol/)],
  [{ OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'collector:4318' }, mistake(/endpoint/)],
  [{ OTEL_TRACES_EXPORTER: 'zipkin' }, mistake(/otlp or none/)],
])('reads %j as %j', (env, asked) => {
  expect(tracingAskedIn(env)).toEqual(asked);
});

it('passes a trace on while tracing is off, unless it is malformed', () => {
  expect(traceOf(startSpan({ ...start, parent: PARENT }))).toEqual({ traceparent: PARENT });
  expect(traceOf(startSpan({ ...start, parent: `${PARENT}\r\nx: y` }))).toStrictEqual({});
  expect(traceOf(startSpan(start))).toStrictEqual({});
});

it('begins no trace where it is only to continue one', () => {
  const recorder = jest.fn();
  recordSpansWith(recorder);
  continueTrace(start);
  continueTrace({ ...start, parent: PARENT });
  expect(recorder.mock.calls).toEqual([[{ ...start, parent: PARENT }]]);
});

it("records an error's class and never its message", async () => {
  const span = { note: jest.fn(), fail: jest.fn(), end: jest.fn() };
  const error = new RangeError('ada@example.com');
  await expect(inSpan(span, () => Promise.reject(error))).rejects.toBe(error);
  expect(span.fail.mock.calls).toEqual([['RangeError']]);
  expect(span.end).toHaveBeenCalledTimes(1);
});

import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export interface ReceivedSpan {
  name: string;
  traceId: string;
  spanId: string;
  parentSpanId?: string;
  status: { code?: number };
  attributes: Record<string, unknown>;
}

const plain = (attributes) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

/** An OTLP/HTTP receiver on loopback. It reads JSON, and only keeps what comes as protobuf. */
export class Collector {
  readonly requests: { url?: string; headers: IncomingHttpHeaders; body: Buffer }[] = [];
  readonly spans: ReceivedSpan[] = [];
  /** While set, requests get no answer. */
  isHung = false;
  private readonly server = createServer(async (request, response) => {
    const { url, headers } = request;
    const body = await buffer(request).catch(() => undefined);
    if (!body || this.isHung) return;
    this.requests.push({ url, headers, body });
    if (headers['content-type'] === 'application/json')
      for (const { scopeSpans } of JSON.parse(body.toString()).resourceSpans)
        for (const span of scopeSpans.flatMap(({ spans }) => spans))
          this.spans.push({ ...span, attributes: plain(span.attributes) });
    response.end();
  });

  static async start(): Promise<Collector> {
    const collector = new Collector();
    await once(collector.server.listen(0, '127.0.0.1'), 'listening');
    return collector;
  }

  /** With these, a hub sends its spans when it stops and hardly before. */
  get env(): Record<string, string> {
    return {
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_BSP_SCHEDULE_DELAY: '600000',
    };
  }

  /** The names of the spans from the root down to this one, which may be given as a `traceparent`. */
  pathTo(end: ReceivedSpan | string | undefined): string[] {
    const [traceId, spanId] =
      typeof end === 'object' ? [end.traceId, end.spanId] : (end?.split('-').slice(1) ?? []);
    const span = this.spans.find((each) => each.traceId === traceId && each.spanId === spanId);
    if (!span) return ['(missing)'];
    const { parentSpanId, name } = span;
    return [...(parentSpanId ? this.pathTo(`00-${traceId}-${parentSpanId}`) : []), name];
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, 'close');
  }
}

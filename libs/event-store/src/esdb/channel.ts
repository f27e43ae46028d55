// gRPC over Node's own HTTP/2. The client package's transport shares one socket between all its
// channels and sends one message of a call per turn of the event loop, which starves a busy hub.
import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  connect,
  constants,
  type IncomingHttpHeaders,
} from 'node:http2';
import { unescape } from 'node:querystring';
import { codeOf, messageOf } from '#platform';
import type { Settings } from './connection-string';
import { CallFailed, GRPC, NotLeader } from './failures';

/** A message starts with a flag for compression, which is never asked for, and its length. */
const PREFIX_BYTES = 5;
/** With the default of 64 KiB, a subscriber would get only that much in each turn. */
const WINDOW_BYTES = 4 * 1024 * 1024;
const HTTP_STATUSES: Record<string, number> = { 401: GRPC.UNAUTHENTICATED, 403: GRPC.DENIED };

interface Message {
  serializeBinary(): Uint8Array;
}

export interface Call {
  /** Resolves on status OK, or when cancelled. */
  ended: Promise<void>;
  send(message: Message, isLast?: boolean): void;
  cancel(): void;
}

/** One socket to one node. Once it has failed, so does every call. */
export class Channel {
  /** How many chunks have arrived, as a sign of life. */
  heard = 0;
  private readonly session: ClientHttp2Session;
  private readonly calls = new Set<(error: Error) => void>();
  private readonly pinging: NodeJS.Timeout;
  private failure: Error | undefined;

  constructor(
    node: string,
    private readonly settings: Settings,
    private readonly onLost: (error: Error) => void = (error) => this.close(error),
  ) {
    const { tls, keepAlive } = settings;
    this.session = connect(`${tls ? 'https' : 'http'}://${node}`, {
      ...tls,
      maxSessionMemory: 1024,
      settings: { initialWindowSize: WINDOW_BYTES, enablePush: false },
    });
    this.session
      .on('connect', () => this.session.destroyed || this.session.setLocalWindowSize(WINDOW_BYTES))
      .on('error', (error: Error) => this.lose(error))
      .on('goaway', () => this.lose(new Error('The server is closing the connection')))
      .on('close', () => this.lose(new Error('The connection was closed')))
      .unref();
    this.pinging = setInterval(() => this.ping(), keepAlive.intervalMs).unref();
  }

  /** `take` gets each message in order. If it throws, the call ends with that error. */
  open(method: string, take: (message: Uint8Array) => void): Call {
    if (this.failure) throw this.failure;
    const stream = this.session.request({
      ':method': 'POST',
      ':path': `/event_store.client.${method}`,
      'content-type': 'application/grpc',
      te: 'trailers',
      ...this.settings.headers,
    });
    let end: (error?: Error) => void = () => undefined;
    const ended = new Promise<void>((resolve, reject) => {
      end = (error) => {
        if (!this.calls.delete(end)) return;
        setImmediate(release, stream);
        if (error) reject(error);
        else resolve();
      };
    });
    this.calls.add(end);

    const split = splitter((message) => this.calls.has(end) && take(message));
    let answer: IncomingHttpHeaders = {};
    const note = (headers: IncomingHttpHeaders): void => {
      answer = { ...answer, ...headers };
    };
    // A stream hears of a lost connection before the session does, which knows the cause.
    const broken = (): void => void setImmediate(end, new Error('The call was cut off'));
    stream
      .on('response', note)
      .on('trailers', note)
      .on('data', (chunk: Buffer) => {
        this.heard++;
        try {
          if (isGrpc(answer)) split(chunk);
        } catch (error) {
          end(error as Error);
        }
      })
      .on('end', () => {
        if (isGrpc(answer) && !answer['grpc-status']) return broken();
        end(failureIn(answer));
      })
      .on('error', () => undefined)
      .on('close', () => this.calls.has(end) && broken());

    return {
      ended,
      send: (message, isLast) => {
        if (!stream.writable || !this.calls.has(end)) return;
        const bytes = framed(message.serializeBinary());
        if (isLast) stream.end(bytes);
        else stream.write(bytes);
      },
      cancel: () => end(),
    };
  }

  close(reason: Error): void {
    this.failure ??= reason;
    clearInterval(this.pinging);
    for (const end of this.calls) end(this.failure);
    setImmediate(() => this.session.destroy());
  }

  private ping(): void {
    if (this.session.connecting || this.session.destroyed) return;
    const silent = (): void => this.lose(new Error('The server did not answer a keep-alive'));
    const timer = setTimeout(silent, this.settings.keepAlive.timeoutMs).unref();
    this.session.ping(() => clearTimeout(timer));
  }

  private lose(cause: Error): void {
    if (this.failure) return;
    const remedy = remedyFor(cause, this.settings, this.heard > 0);
    this.onLost(new Error(messageOf(cause).trim() + (remedy ? `. ${remedy}` : ''), { cause }));
  }
}

/**
 * Only a call that the server hasn't ended is reset, and never from inside one of the stream's
 * events. Node 20 can loop for ever on a stream that is ended and reset at once from there.
 */
function release(stream: ClientHttp2Stream): void {
  if (stream.closed || stream.destroyed) return;
  if (!stream.readableEnded) stream.close(constants.NGHTTP2_CANCEL);
  else if (stream.writable) stream.end();
}

function remedyFor(cause: Error, { tls }: Settings, hasWorked: boolean): string {
  const words = `${codeOf(cause)} ${messageOf(cause)}`;
  if (hasWorked || /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UNREACH|ETIMEDOUT/.test(words)) return '';
  if (!tls) return 'If the server uses TLS, take tls=false out of the connection string';
  if (/ALTNAME/.test(words)) return "Use a host name that the server's certificate lists";
  if (/SELF_SIGNED|UNABLE_TO_/.test(words))
    return "Set tlsCAFile to the certificate of the authority that signed the server's";
  return /CERT/.test(words) ? '' : 'If the server has no TLS, add tls=false';
}

function isGrpc({ ':status': status = '200' }: IncomingHttpHeaders): boolean {
  return String(status) === '200';
}

function failureIn(answer: IncomingHttpHeaders): Error | undefined {
  const field = (name: string): string => String(answer[name] ?? '');
  const [status, exception, http] = [field('grpc-status'), field('exception'), field(':status')];
  if (status === '0') return undefined;
  if (!status) return new CallFailed(HTTP_STATUSES[http] ?? GRPC.UNAVAILABLE, `HTTP ${http}`);
  if (exception === 'not-leader')
    return new NotLeader(`${field('leader-endpoint-host')}:${field('leader-endpoint-port')}`);
  return new CallFailed(Number(status), unescape(field('grpc-message')), exception);
}

function framed(message: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(PREFIX_BYTES + message.length);
  bytes.writeUInt32BE(message.length, bytes.writeUInt8(0));
  bytes.set(message, PREFIX_BYTES);
  return bytes;
}

/** Gives a function that takes chunks as they arrive. */
function splitter(take: (message: Uint8Array) => void): (chunk: Buffer) => void {
  let chunks: Buffer[] = [];
  let [held, needed] = [0, PREFIX_BYTES];
  return (chunk) => {
    chunks.push(chunk);
    if ((held += chunk.length) < needed) return;
    let rest = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    for (;;) {
      needed = PREFIX_BYTES + (rest.length < PREFIX_BYTES ? 0 : rest.readUInt32BE(1));
      if (rest.length < needed) break;
      take(new Uint8Array(rest.buffer, rest.byteOffset + PREFIX_BYTES, needed - PREFIX_BYTES));
      rest = rest.subarray(needed);
    }
    [chunks, held] = [rest.length > 0 ? [rest] : [], rest.length];
  };
}

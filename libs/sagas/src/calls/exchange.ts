import { request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { codeOf } from '#platform';
import { ProxyAgent } from '#platform/runtime';
import type { Reply } from '../model/http';

export interface Outgoing {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: Buffer | string;
  timeoutMs: number;
  maxBytes: number;
  /** Not one byte is sent after this time, by `performance.now`. */
  sendBy: number;
}

export type Answer = Omit<Reply, 'json'>;

export interface Failure {
  code: string;
  wasSent: boolean;
}

export const TOO_LARGE = 'reply_too_large';

/**
 * One request on a connection of its own. Not `fetch`: that can't say whether a failed request had
 * left, and gives no moment between connecting and sending in which to check a deadline.
 */
export function exchange(outgoing: Outgoing): Promise<Answer | Failure> {
  const { url, method, headers, body, timeoutMs, maxBytes, sendBy } = outgoing;
  const isSecure = url.protocol === 'https:';
  return new Promise((resolve) => {
    let wasSent = false;
    const send = isSecure ? secureRequest : plainRequest;
    const request = send(url, { method, headers, agent: isSecure && new ProxyAgent() });
    const finish = (result: Answer | Failure): void => {
      clearTimeout(timer);
      resolve(result);
      request.destroy();
    };
    const fail = (code: string): void => finish({ code, wasSent });
    const broke = (error: unknown): void => fail(codeOf(error) ?? 'connection_failed');
    const timer = setTimeout(() => fail('timeout'), timeoutMs);

    request.on('error', broke);
    request.once('socket', (socket) =>
      socket.once(isSecure ? 'secureConnect' : 'connect', () => {
        // Nothing is awaited between this check and the write.
        if (performance.now() > sendBy) return fail('claim_expired');
        wasSent = true;
        request.end(body);
      }),
    );
    request.once('response', (response) => {
      const chunks: Buffer[] = [];
      let size = 0;
      response.on('error', broke);
      response.on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (size > maxBytes) fail(TOO_LARGE);
        else chunks.push(chunk);
      });
      response.once('end', () => {
        const { statusCode: status = 0, headers: received } = response;
        finish({ status, headers: received, bytes: Buffer.concat(chunks) });
      });
    });
  });
}

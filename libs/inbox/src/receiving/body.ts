import type { IncomingMessage } from 'node:http';
import { TransientError } from '#platform';
import { Problem } from '#platform/runtime';
import { MAX_BODY_BYTES } from '../gzip';
import { overloaded, type Share } from './allowance';

export function tooLarge(): Problem {
  return new Problem(413, `The body is over ${MAX_BODY_BYTES / 1024 / 1024} MiB`);
}

export function readBody(request: IncomingMessage, share: Share): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const refuse = (error: Error): void => {
      // The rest is read and dropped: a sender that is cut off never sees the answer.
      request.off('data', collect).resume();
      chunks.length = 0;
      reject(error);
    };
    const collect = (chunk: Buffer): void => {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) refuse(tooLarge());
      else if (share.take(chunk.length)) chunks.push(chunk);
      else refuse(overloaded());
    };
    const cutOff = (): void => {
      if (!request.readableEnded) reject(new TransientError('The upload was cut off'));
    };
    if (request.destroyed) return cutOff();
    // Most have come whole with their headers.
    const uploaded = request.complete ? undefined : share.uploading(() => refuse(overloaded()));
    request.on('data', collect).on('close', cutOff);
    request.on('end', () => {
      uploaded?.();
      resolve(Buffer.concat(chunks));
    });
  });
}

import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';

const PREFACE_BYTES = 24;
const FRAME_HEAD_BYTES = 9;
const HEADERS_FRAME = 1;

/** Stands before a gRPC server without TLS on loopback, and counts what passes. */
export async function meter(port: number) {
  const counts = { calls: 0, sent: 0, received: 0 };
  const server = createServer({ noDelay: true }, (hub) => {
    const node = connect({ host: '127.0.0.1', port, noDelay: true });
    let unread = Buffer.alloc(0);
    let frameAt = PREFACE_BYTES;
    hub.on('data', (chunk) => {
      counts.sent += chunk.length;
      unread = Buffer.concat([unread, chunk]);
      // A client sends one HEADERS frame for each call.
      for (
        ;
        frameAt + FRAME_HEAD_BYTES <= unread.length;
        frameAt += FRAME_HEAD_BYTES + unread.readUIntBE(frameAt, 3)
      ) {
        if (unread[frameAt + 3] === HEADERS_FRAME) counts.calls++;
      }
      const passed = Math.min(frameAt, unread.length);
      [unread, frameAt] = [unread.subarray(passed), frameAt - passed];
    });
    node.on('data', (chunk) => (counts.received += chunk.length));
    hub.on('error', () => node.destroy()).pipe(node);
    node.on('error', () => hub.destroy()).pipe(hub);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { counts, port: (server.address() as AddressInfo).port };
}

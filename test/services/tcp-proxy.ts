import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort } from './free-port';

const HOST_AND_PORT = /(?:127\.0\.0\.1|localhost):(\d+)/;

/** Stands between a client and a server on loopback, and fails as a network does. */
export class TcpProxy {
  /** The target, with the proxy's address in place of the server's. */
  readonly url: string;
  private readonly sockets = new Set<Socket>();
  private readonly silenced = new WeakSet<Socket>();
  private readonly listener = createServer({ noDelay: true }, (client) => this.accept(client));
  private frozen = false;

  private constructor(
    target: string,
    private readonly targetPort: number,
    readonly port: number,
  ) {
    this.url = target.replace(HOST_AND_PORT, `127.0.0.1:${port}`);
  }

  /** `target` is `127.0.0.1:PORT`, or a URL with that in it. */
  static async start(target: string): Promise<TcpProxy> {
    const targetPort = HOST_AND_PORT.exec(target)?.[1];
    if (!targetPort) throw new Error('The proxy stands only before a server on loopback');
    const proxy = new TcpProxy(target, Number(targetPort), await freePort());
    await proxy.mend();
    return proxy;
  }

  /** Resets every connection and refuses new ones. */
  async cut(): Promise<void> {
    const closed = new Promise((resolve) => this.listener.close(resolve));
    for (const socket of this.sockets) {
      if (socket.connecting || socket.writableEnded) socket.destroy();
      else socket.resetAndDestroy();
    }
    await closed;
  }

  /** Accepts connections and passes nothing on, not even a close. */
  freeze(): void {
    this.frozen = true;
    for (const socket of this.sockets) {
      this.silenced.add(socket);
      socket.unpipe().pause();
    }
  }

  /** New connections work again. Frozen ones stay silent for good, as after a failover. */
  async mend(): Promise<void> {
    this.frozen = false;
    if (!this.listener.listening)
      await once(this.listener.listen(this.port, '127.0.0.1').unref(), 'listening');
  }

  remove(): Promise<void> {
    return this.cut();
  }

  private accept(client: Socket): void {
    this.track(client);
    if (this.frozen) return;
    const server = connect({ port: this.targetPort, host: '127.0.0.1', noDelay: true });
    this.track(server);
    this.relay(client, server);
    this.relay(server, client);
  }

  private relay(from: Socket, to: Socket): void {
    from.pipe(to);
    from.once('close', () => this.silenced.has(to) || to.destroySoon());
  }

  private track(socket: Socket): void {
    this.sockets.add(socket.unref());
    socket.on('error', () => undefined).once('close', () => this.sockets.delete(socket));
  }
}

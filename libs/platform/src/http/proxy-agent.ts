import { request as plainRequest } from 'node:http';
import { Agent, request as secureRequest, type RequestOptions } from 'node:https';
import { isIP } from 'node:net';
import { unescape } from 'node:querystring';
import type { Duplex } from 'node:stream';
import { connect, type ConnectionOptions } from 'node:tls';
import { inNetworks, isNetwork } from '../config/networks';

const TUNNEL_LIMIT_MS = 30_000;

/** The proxy that `HTTPS_PROXY` names. `unusable` if that is no HTTP or HTTPS proxy. */
export function proxyIn(env: NodeJS.ProcessEnv): URL | 'unusable' | undefined {
  const given = env.https_proxy || env.HTTPS_PROXY;
  if (!given) return undefined;
  const text = given.includes('://') ? given : `http://${given}`;
  return /^https?:/i.test(text) && URL.canParse(text) ? new URL(text) : 'unusable';
}

/** `NO_PROXY` lists domains, addresses and ranges, the first two with or without a port. */
export function isExempt(host: string, port: number, env: NodeJS.ProcessEnv): boolean {
  const entries = (env.no_proxy || env.NO_PROXY || '').toLowerCase().match(/[^\s,]+/g) ?? [];
  return entries.some((entry) => {
    if (entry === '*') return true;
    const [, v6, other, onlyPort] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(entry) ?? [];
    if (onlyPort !== undefined && Number(onlyPort) !== port) return false;
    const name = v6 ?? other ?? entry;
    if (isNetwork(name)) return inNetworks([name])(host);
    return `.${host}`.endsWith(`.${name.replace(/^\*?\./, '')}`);
  });
}

/** Makes HTTPS connections through the environment's proxy, which sees only the host and port. */
export class ProxyAgent extends Agent {
  constructor(private readonly env = process.env) {
    super();
  }

  override createConnection(
    options: RequestOptions,
    done?: (error: Error | null, socket: Duplex) => void,
  ): Duplex | null | undefined {
    const [host, port] = [options.host ?? 'localhost', Number(options.port)];
    const proxy = proxyIn(this.env);
    if (typeof proxy !== 'object' || isExempt(host, port, this.env))
      return super.createConnection(options, done);

    const target = `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
    const fail = done as ((error: Error) => void) | undefined;
    const tunnel = (proxy.protocol === 'https:' ? secureRequest : plainRequest)(proxy.origin, {
      method: 'CONNECT',
      path: target,
      headers: { host: target, ...credentialsOf(proxy) },
      // The proxy's certificate would otherwise be checked against the `Host` header.
      servername: isIP(proxy.hostname.replace(/^\[|\]$/g, '')) ? '' : proxy.hostname,
      agent: false,
      timeout: TUNNEL_LIMIT_MS,
    });
    tunnel.once('timeout', () => tunnel.destroy(proxyError('timeout')));
    tunnel.on('error', (error) => fail?.(error));
    tunnel.once('connect', ({ statusCode = 0 }, socket) => {
      if (statusCode < 200 || statusCode > 299) {
        socket.destroy();
        return fail?.(proxyError(`status_${statusCode}`));
      }
      socket.setTimeout(0);
      done?.(null, connect({ ...(options as ConnectionOptions), socket }));
    });
    tunnel.end();
    return undefined;
  }
}

function credentialsOf({ username, password }: URL): Record<string, string> {
  if (username === '') return {};
  const pair = Buffer.from(`${unescape(username)}:${unescape(password)}`);
  return { 'proxy-authorization': `Basic ${pair.toString('base64')}` };
}

function proxyError(why: string): Error {
  return Object.assign(new Error(`The proxy made no tunnel: ${why}`), { code: `proxy_${why}` });
}

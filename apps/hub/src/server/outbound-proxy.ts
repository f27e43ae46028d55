import https from 'node:https';
import { log } from '#platform';
import { ProxyAgent, proxyIn } from '#platform/runtime';

/** For what libraries fetch by themselves, such as the keys that webhooks are signed with. */
export function followProxyVariables(): void {
  const proxy = proxyIn(process.env);
  if (proxy === 'unusable')
    log.warn('HTTPS_PROXY is not an http:// or https:// URL, so providers are called directly');
  else if (proxy) https.globalAgent = new ProxyAgent();
}

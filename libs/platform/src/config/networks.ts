// eslint-disable-next-line no-restricted-imports -- these two only compare addresses
import { BlockList, isIP } from 'node:net';
import { Texts } from './rules';

export function Networks(): PropertyDecorator {
  return Texts('a list of IP addresses or ranges such as 192.0.2.0/24', isNetwork);
}

export function isNetwork(text: string): boolean {
  const [, address = '', bits = '0'] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}

/** Makes the test for "is this address in one of the networks?". */
export function inNetworks(networks: readonly string[]): (address: string) => boolean {
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');
  const list = new BlockList();
  for (const network of networks) {
    const [address = '', bits] = network.split('/');
    if (bits === undefined) list.addAddress(address, familyOf(address));
    else list.addSubnet(address, Number(bits), familyOf(address));
  }
  return (given) => {
    const address = withoutPort(given);
    return isIP(address) !== 0 && list.check(address, familyOf(address));
  };
}

/** Some gateways write `192.0.2.7:50412` or `[2001:db8::7]:50412` in `X-Forwarded-For`. */
function withoutPort(address: string): string {
  const [, v6, v4] = /^(?:\[(.+)\]|([\d.]+))(?::\d+)?$/.exec(address) ?? [];
  return v6 ?? v4 ?? address;
}

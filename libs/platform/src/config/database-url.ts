import { all, Text } from './rules';

const SCHEME = /^postgres(ql)?:\/\//;
const FILE_PARAMETER = /(?<=[?&]ssl(?:rootcert|cert|key)=)[^&#]+/g;

export function DatabaseUrl(): PropertyDecorator {
  return all(
    Text('a URL that starts with postgres:// or postgresql://', (text) => SCHEME.test(text)),
    Text(
      'a valid URL. In its user name and password, percent-encode # as %23, / as %2F, ? as %3F and % as %25',
      (text) => !SCHEME.test(text) || isWellEncoded(text),
    ),
  );
}

function isWellEncoded(text: string): boolean {
  try {
    const { username, password, pathname, search, hash } = new URL(text);
    decodeURIComponent(username + password);
    // `user:12#34@host` is a URL too, in which the user is the host and the password has begun a port.
    const rest = pathname + (pathname === '' ? search : '') + hash;
    return !rest.includes('@') || (username !== '' && !hash.includes('@'));
  } catch {
    return false;
  }
}

/** Changes the paths of the certificates and the key, and no other character. */
export function withFilesAt(url: string, locate: (path: string) => string): string {
  return url.replace(FILE_PARAMETER, (written) => {
    const path = new URLSearchParams(`path=${written}`).get('path') ?? written;
    return encodeURIComponent(locate(path)).replaceAll('%2F', '/');
  });
}

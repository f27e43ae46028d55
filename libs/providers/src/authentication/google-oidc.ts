import { createRemoteJWKSet, errors, type JWTVerifyGetKey, jwtVerify } from 'jose';
import { type Authentication, headerOf } from '#inbox';
import { Text, TransientError, Url } from '#platform';
import { credentialsOf } from './token';

const ISSUERS = ['https://accounts.google.com', 'accounts.google.com'];

export class GoogleOidcSettings {
  /** Unless the push subscription names another, this is the URL that it pushes to. */
  @Text()
  audience!: string;

  /** Anyone with a Google project can get a token for our audience, but not from this account. */
  @Text('the e-mail address of a service account', (text) => text.includes('@'))
  serviceAccount!: string;

  @Url('https', 'http')
  keysUrl = 'https://www.googleapis.com/oauth2/v3/certs';
}

/** By address, so that the keys outlive one request. */
const keySets = new Map<string, JWTVerifyGetKey>();

/** The token of a Pub/Sub push. It may be an hour old, so `tolerance` doesn't apply. */
export function googleOidc({
  audience,
  serviceAccount,
  keysUrl,
}: GoogleOidcSettings): Authentication {
  const keys = keySets.get(keysUrl) ?? keysAt(keysUrl);
  keySets.set(keysUrl, keys);
  return {
    async check(request, _settings, now) {
      const token = credentialsOf(headerOf(request, 'Authorization') ?? '', 'Bearer');
      if (token === undefined) return 'The OIDC token in Authorization is missing';
      try {
        const { payload } = await jwtVerify(token, keys, {
          algorithms: ['RS256'],
          issuer: ISSUERS,
          audience,
          requiredClaims: ['exp'],
          currentDate: new Date(now),
        });
        if (payload.email !== serviceAccount)
          return 'The OIDC token is from another service account';
        return payload.email_verified === true
          ? undefined
          : "The OIDC token's e-mail is not verified";
      } catch (error) {
        if (error instanceof TransientError) throw error;
        if (error instanceof errors.JWTExpired) return 'The OIDC token has expired';
        if (error instanceof errors.JWTClaimValidationFailed)
          return `The OIDC token has the wrong "${error.claim}"`;
        return 'The OIDC token is not signed by Google';
      }
    },
    sign() {
      throw new Error('Only Google can sign an OIDC token; give the source a secret to send to it');
    },
  };
}

function keysAt(url: string): JWTVerifyGetKey {
  const remote = createRemoteJWKSet(new URL(url));
  return async (header, token) => {
    try {
      return await remote(header, token);
    } catch (error) {
      const namesNoKey =
        error instanceof errors.JWKSNoMatchingKey ||
        error instanceof errors.JWKSMultipleMatchingKeys;
      throw namesNoKey
        ? error
        : new TransientError("Google's signing keys can't be fetched", error);
    }
  };
}

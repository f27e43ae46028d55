import { type Field, ifReadable, PayloadPath, type Provider } from '#inbox';
import { Choice, Optional, Rule, Section, SourceSettings, Text } from '#platform';
import { hmac, timeDotBody } from '../authentication/hmac';
import { standardWebhooks } from '../authentication/standard-webhooks';

const HeaderName = (): PropertyDecorator =>
  Text('a header name such as X-Signature', (name) => /^[\w-]+$/.test(name));

class SignatureSettings {
  @HeaderName()
  header!: string;

  @Choice(['hex', 'base64'])
  encoding: 'hex' | 'base64' = 'hex';

  @Rule('text such as sha256=', (value) => typeof value === 'string')
  prefix = '';

  /** With it, `<time>.<body>` is signed rather than the body alone. */
  @Optional()
  @HeaderName()
  timestampHeader?: string;
}

class GenericSettings extends SourceSettings {
  /** Without it, requests are signed as Standard Webhooks. */
  @Optional()
  @Section(SignatureSettings)
  signature?: SignatureSettings;

  @Optional()
  @PayloadPath()
  idPath?: string;

  @PayloadPath()
  typePath = 'type';
}

/** For a sender that has no adapter. Any JSON is passed through. */
export const generic: Provider<GenericSettings> = {
  name: 'generic',
  Settings: GenericSettings,
  keptHeaders: ['webhook-id'],
  authentication({ signature }) {
    if (!signature) return standardWebhooks;
    const { header, encoding, prefix, timestampHeader: timeHeader } = signature;
    const signed = timeHeader ? ([timeDotBody] as const) : undefined;
    return hmac({ header, encodings: [encoding], prefixes: [prefix], timeHeader, signed });
  },
  // Only Standard Webhooks signs `webhook-id`.
  identity: ({ payload, headers, settings: { idPath, signature } }) =>
    textAt(payload, idPath) ?? (signature ? undefined : headers['webhook-id']),
  eventType: ({ payload, settings }) => textAt(payload, settings.typePath) ?? 'unknown',
  events: {},
};

function textAt(payload: Field, path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  return ifReadable(() => payload.at(path).id());
}

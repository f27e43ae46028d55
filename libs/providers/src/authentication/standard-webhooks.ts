import { type Authentication, headerOf } from '#inbox';
import { hmac } from './hmac';
import { KEY_FORMS } from './keys';

function withHeaders(prefix: string): Authentication {
  return hmac({
    header: `${prefix}-signature`,
    encodings: ['base64'],
    prefixes: ['v1,'],
    separator: ' ',
    timeHeader: `${prefix}-timestamp`,
    idHeader: `${prefix}-id`,
    signed: [(body, time, id) => [`${id}.${time}.`, body]],
    key: KEY_FORMS.base64,
  });
}

export const standardWebhooks = withHeaders('webhook');
const svix = withHeaders('svix');

/** Svix's names count only without `webhook-id`, so the first of the two ids is always signed. */
export const standardWebhooksOrSvix: Authentication = {
  ...standardWebhooks,
  check(request, settings, now) {
    const isSvix = !headerOf(request, 'webhook-id') && headerOf(request, 'svix-signature');
    return (isSvix ? svix : standardWebhooks).check(request, settings, now);
  },
};

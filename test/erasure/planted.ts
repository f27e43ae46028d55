// The providers' fixtures as one person's webhooks, with text of theirs in every personal field.
// What is personal is judged here from the payloads, and never from the schemas, which are on trial.
import { partsOf, withHeaders } from '../../libs/plugins/src/testing/adapter';
import { fixture, fixtureNames } from '../support/fixtures';
import { senders } from '../support/senders';

/** Each is matched against the end of a value's dotted path. */
const PERSONAL = [
  // Names, of drivers, hosts and one-person firms too.
  '(full|customer|first|last|user)_name|(first|last)Name|[fl]name|(payload|destination|shipping|shipping_address)\\.name',
  'Client|ContactName|SignatureName|Nome|company|companyHint|(signed|met|accepted)_by|proposer',
  // Addresses, and vehicles.
  '[aA]ddress_?\\d?|line\\d|city|commune|state|province_code|zip|zipcode|postcode|wilaya_name|desk_name|pickupPoint\\.name',
  'Placa|licensePlate',
  // Free text.
  'notes?|answer|Comentario|data\\.(reason|message|title|description)|RejectReason|failure_reason',
  'gateway_response_description|(custom_fields|customFields)\\.value|metadata\\.\\w+_note',
  // Pages that show a signature, a doorstep or an address.
  'Link(Foto|Assinatura|Rastreamento)|(Signature)?Photos|ReportUrl|TrackLink|tracking_url|trackingUrl|public_url',
].map((pattern) => new RegExp(`(^|\\.)(${pattern})$`));
const EMAIL = /email$/i;
const PHONE = /(phone|phone_number|text_reminder_number)$/i;

const ID =
  /(^id|_id|Id|\bUUID\w+|[nN]umber|Numero|Pedido\w+|uri|_invitee|tracking_code|charge|payment_intent|object\.subscription|details\.subscription|refNumbers|orders_to_redact|payload\.event)$/;
const CODE = /(type_id|status_?id|carrier_id|round_number)$/i;

const address = (...names: string[]) => Object.fromEntries(names.map((name) => [name, '']));

/** What the providers also send, and the fixtures leave out. Each goes where its parent is. */
const MORE = {
  ayor: { 'data.client_info.state': '', 'data.custom_fields': [{ field_name: 'gift', value: '' }] },
  comprovei: { 'data.Comprovacoes.Assinatura': address('Nome', 'LinkAssinatura') },
  dzbuild: {
    'data.order.address': '',
    'data.order.commune': '',
    'data.order.wilaya_name': '',
    'data.order.desk_name': '',
  },
  generic: { 'data.customer': address('email', 'full_name') },
  opendock: {
    'data.licensePlate': '',
    'data.customFields': [{ name: 'driver', label: 'Driver', type: 'str', value: '' }],
  },
  points: { 'order.metadata.gift_note': '' },
  salesbooth: { 'data.description': '' },
  shopify: {
    note: '',
    shipping_address: address('name', 'address1', 'address2', 'city', 'province_code', 'zip'),
  },
  shoprocket: {
    'data.shippingAddress': address('firstName', 'lastName', 'line1', 'line2', 'city', 'postcode'),
    'data.metadata': address('gift_note'),
  },
  stripe: { 'data.object.metadata.gift_note': '' },
  vrio: { 'webhook_data.transaction.gateway_response_description': '' },
  woocommerce: {
    shipping: address('first_name', 'last_name', 'address_1', 'address_2', 'city', 'postcode'),
  },
};

/** Fixtures of other things than orders and visits. */
const WITHOUT_MORE = /^(product\.|subscription\.|visit_event)/;

export const PROVIDERS = senders.map(({ name }) => name);

export class Person {
  readonly email: string;
  readonly phone: string;
  /** What has been planted. No text is a part of another. */
  readonly texts: string[] = [];

  /** `mark` begins all their texts, and `digit` tells their ids and phone number from others'. */
  constructor(
    readonly mark: string,
    readonly digit: number,
  ) {
    this.email = `${mark.toLowerCase()}@example.com`;
    this.phone = `+4477009004${digit}${digit}`;
  }

  /** One of these is in each of their texts. */
  get needles(): string[] {
    return [this.mark, this.mark.toLowerCase(), this.phone.slice(-10)];
  }

  /** A new text, which names its field so that a leak says where it is from. */
  text(field: string): string {
    this.texts.push(`${this.mark}${field.replace(/[^a-z]/gi, '')}${this.texts.length}x`);
    return this.texts.at(-1)!;
  }

  id(fixtures: string | number): string {
    return /^\d+$/.test(`${fixtures}`) ? `${this.digit}${fixtures}` : `${fixtures}${this.digit}`;
  }

  owns(id: string): boolean {
    return (/^\d+$/.test(id) ? id[0] : id.at(-1)) === `${this.digit}`;
  }

  /** Those of a provider's fixtures that have anything personal. */
  webhooks(provider: string) {
    return fixtureNames(provider).flatMap((name) => {
      const before = this.texts.length;
      const webhook = this.webhook(provider, name);
      const isPersonal = this.texts.length > before || JSON.stringify(webhook).includes(this.email);
      return isPersonal ? [webhook] : [];
    });
  }

  webhook(provider: string, name: string, changes = {}) {
    const { body, headers } = partsOf(fixture(provider, name, changes));
    const more = WITHOUT_MORE.test(name) ? {} : (MORE[provider] ?? {});
    return withHeaders(this.payload(provider, body, more), headers);
  }

  private payload(provider: string, body, more: object) {
    if (Array.isArray(body)) return body.map((each) => this.payload(provider, each, more));
    // Pub/Sub's envelope.
    if (body.message?.data) {
      const event = this.payload(provider, JSON.parse(atob(body.message.data)), more);
      const data = Buffer.from(JSON.stringify(event)).toString('base64');
      return { ...body, message: { attributes: this.plant(body.message.attributes), data } };
    }
    for (const [path, value] of Object.entries(more)) {
      const keys = path.split('.');
      const last = keys.pop()!;
      const parent = keys.reduce((each, key) => each?.[key], body);
      if (parent) parent[last] ??= value;
    }
    return this.plant(body, provider);
  }

  private plant(value, path = '') {
    if (Array.isArray(value)) return value.map((each) => this.plant(each, path));
    if (value !== null && typeof value === 'object')
      return Object.fromEntries(
        Object.entries(value).map(([key, each]) => [key, this.plant(each, `${path}.${key}`)]),
      );
    if (EMAIL.test(path)) return this.email;
    if (PHONE.test(path)) return this.phone;
    if (PERSONAL.some((pattern) => pattern.test(path)))
      return value === null && /Photos$/.test(path) ? null : this.text(path);
    if (!value || !ID.test(path.replace(/^.*\.(?=id$)/, '')) || CODE.test(path)) return value;
    return typeof value === 'number' ? Number(this.id(value)) : this.id(value);
  }
}

import { type ProviderSettings, setting } from '../kit';

/** The keys of a PaymentIntent's metadata that hold its references. */
export const settings = {
  orderNumberKey: setting.text('order_id'),
  shipmentKey: setting.text('shipment_id'),
};

export const api = { baseUrl: setting.url('https://api.stripe.com'), key: setting.token() };

export type StripeSettings = ProviderSettings<typeof settings, typeof api>;

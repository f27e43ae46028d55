import type { Provider } from '#inbox';
import { purchaseReceiver } from '#order';
import { ShopipixelApi } from './shopipixel.api';
import { ShopipixelSettings } from './shopipixel.settings';

/** It only receives conversions from us. */
export const shopipixel: Provider<ShopipixelSettings> = {
  name: 'shopipixel',
  Settings: ShopipixelSettings,
  ports: [purchaseReceiver.implementedBy(ShopipixelApi)],
  sendsNothing: true,
  authentication: () => ({
    check: () => 'ShopiPixel sends no webhooks, so this source takes none',
    sign: () => ({}),
  }),
  identity: () => undefined,
  eventType: () => 'none',
  events: {},
};

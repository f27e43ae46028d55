import type { Provider } from '../provider';
import { ShopipixelSettings } from './shopipixel.settings';

/** It only receives conversions from us. */
export const shopipixel: Provider<ShopipixelSettings> = {
  name: 'shopipixel',
  Settings: ShopipixelSettings,
  sendsNothing: true,
  proof: () => ({
    check: () => 'ShopiPixel sends no webhooks, so this source takes none',
    sign: () => ({}),
  }),
  identity: () => undefined,
  eventType: () => 'none',
  events: {},
};

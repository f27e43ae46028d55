import { providers } from '#providers';

/** The providers that send webhooks. */
export const senders = providers.filter(({ name }) => name !== 'shopipixel');

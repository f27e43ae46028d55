import type { StoredEvent } from './event-store';

/**
 * What is left of an event's data when its personal details, or its body, have been taken out. It is
 * pure, and redacting twice changes nothing more.
 */
export type Redactor = (event: StoredEvent) => unknown;

export const keepsAll: Redactor = ({ data }) => data;

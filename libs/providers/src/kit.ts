// What `tributary` exports for writing a provider. A name that is added can never be taken back.
export { appointment } from '#appointment';
export type { AppointmentEvent as AppointmentEventName, AppointmentFacts } from '#appointment';
export { deal } from '#deal';
export type { DealEvent as DealEventName, DealFacts } from '#deal';
export { escrow } from '#escrow';
export type { EscrowEvent as EscrowEventName, EscrowFacts } from '#escrow';
export { order } from '#order';
export type { OrderEvent as OrderEventName, OrderFacts } from '#order';
export { shipment } from '#shipment';
export type { ShipmentEvent as ShipmentEventName, ShipmentFacts } from '#shipment';
export { subscription } from '#subscription';
export type { SubscriptionEvent as SubscriptionEventName, SubscriptionFacts } from '#subscription';

export { defineProvider, type ProviderSettings } from './define-provider';
export { setting } from '#platform';
export type { Declared as DeclaredSettings, Setting, SourceSettings } from '#platform';
export { checkingReport as report } from './checked-report';
export { atLeast, backTo, is } from '#event-sourcing';
export type { Money, Report, Statuses } from '#event-sourcing';
export { ifReadable, passedThrough, PayloadError } from '#inbox';
export type { ErasureAsked } from '#inbox';
export type { Authentication, Field, Maybe, Message, Provider, Translation } from '#inbox';

export { hmac, timeDotBody } from './authentication/hmac';
export { standardWebhooks } from './authentication/standard-webhooks';
export { basic, bearer, headerToken, urlToken } from './authentication/token';

export { paymentGateway, refundGateway } from '#order';
export type { Balance, Hold, PaymentGateway, Receipt, RefundGateway } from '#order';
export { CallRefused, NeedsPerson, OutcomeUnknown, path, TryLater } from '#sagas';
export type { ApiRequest, Http, Reply } from '#sagas';

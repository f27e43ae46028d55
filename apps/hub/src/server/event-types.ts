// Every type of event that this release stores or reads. None is ever renamed or taken out.
// A release that adds one also raises LOG_FORMAT.
import { eventTypesOf } from '#event-sourcing';
import { aggregates } from '#providers';

/** What intake stores, and the record of actions. The release before this one reads them alike. */
export const SAFE_BESIDE_OLDER = [
  'DeliveryReceived',
  'BookingDecided',
  'ReferenceHeld',
  'OperatorActed',
];

export const EVENT_TYPES = [
  ...SAFE_BESIDE_OLDER,
  ...aggregates.flatMap(eventTypesOf),
  ...['DeliveryApplied', 'DeliveryPassed', 'DeliveryPassedAgain', 'DeliveryParked'],
  ...['DeliveryRetryRequested', 'DeliveryRetranslationRequested'],
  ...['DeliveryDismissalRequested', 'DeliveryDismissed', 'DeliveryBodyRemoved'],
  ...['ErasureRequested', 'ErasureCompleted'],
  ...['SourceSetupUsed', 'SourceSetupAppliedToAll'],
  ...['LinkAdded', 'TrackingNumberSeen', 'ReferenceSeen'],
  ...['FlowSwitched', 'FlowStarted', 'FlowStepped', 'FlowFinished', 'FlowNeedsAttention'],
  ...['ReferencesListed', 'ReferencesIndexed', 'ReferencesReplaced'],
  ...['DocumentFiled', 'DocumentPartKept', 'DocumentRemoved'],
];

export interface CaptureMemory {
  /** The newest approved authorizations that have an id. */
  holds: { id: string; at: string }[];
  /** What a user last asked for. */
  asked?: 'capture' | 'void';
  /** Since when the flow has seen the order as shipped. */
  shippedAt?: string;
  /** It has been seen as shipped, whatever it is now. */
  hasLeft?: true;
  isReturned?: boolean;
  /** Since when all of the order's shipments have been cancelled. */
  emptiedAt?: string;
  /** Since when the hold is to be released. */
  voidAt?: string;
  /** `null` stands for the order as a whole. */
  voided: (string | null)[];
  captured?: true;
  /** A person has asked for a capture, or for another try, and could see these declines. */
  retried?: true;
  acceptedDeclines?: string[];
}

/** Revisions `first` to `last` of one stream. */
export interface Redaction {
  stream: string;
  first: number;
  last: number;
  /**
   * For bodies, and only from revision 0 of a stream that has an event after `last`. A store that
   * can't overwrite may then drop these events from `readAll`. `readStream` still gives them.
   */
  mayTruncate?: boolean;
}

/** Erasures are few and reach anywhere in the log. Retention takes nearly all that is old. */
export type RedactionReason = 'erasure' | 'retention';

import { AGGREGATE_NAMES, KINDS } from '#event-sourcing';
import { didYouMean, quote } from '#platform';

/** Takes `order` as well as `orders`. */
export function kindNamed(text: string): string {
  const found = KINDS.find((kind) => text === kind || text === AGGREGATE_NAMES[kind]);
  if (found) return found;
  throw new Error(`${quote(text)} is not one of ${KINDS.join(', ')}${didYouMean(text, KINDS)}`);
}

import { aggregates, KINDS } from '#domain';
import { quote } from '#kernel';

/** Takes `order` as well as `orders`. */
export function kindNamed(text: string): string {
  const found = aggregates.find(({ name, kind }) => text === name || text === kind);
  if (found) return found.kind;
  throw new Error(`${quote(text)} is not one of ${KINDS.join(', ')}`);
}

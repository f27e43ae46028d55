// Selectors say where a value is, and conditions whether it counts. Each may hold the other.
import type { Field, Maybe } from '#inbox';
import { fieldOf, firstGiven, pathIn } from './paths';
import type { Place } from './place';
import type { KeptHeaders, Reader, Scope } from './scope';
import { plainWord, tableIn, wordAt } from './tables';

const ORIGINS = ['path', 'header', 'value', 'join'] as const;
export const SELECTOR_KEYS = [...ORIGINS, 'with', 'in', 'where', 'table', 'else', 'when'];
const TESTS = ['given', 'missing', 'is', 'isNot', 'any', 'not'] as const;

export class Selectors {
  constructor(private readonly headers: KeptHeaders) {}

  /** A path, a list of which the first given counts, or an object that may have `otherKeys` too. */
  field(place: Place, otherKeys: string[] = []): Reader<Field> {
    if (place.isList) return firstGiven(place.items().map((item) => this.field(item)));
    if (!place.isObject) return pathIn(place);
    place.hasKeys([...SELECTOR_KEYS, ...otherKeys]);
    const select = this.translated(place, this.origin(place));
    const holds = this.condition(place.get('when'));
    return (scope) => (holds(scope) ? select(scope) : fieldOf(scope, undefined, place.path));
  }

  /** What an object selects, before its `table` and its `when`. */
  origin(place: Place): Reader<Field> {
    const select = this.originByKey(place);
    if (!place.get('in').isWritten) {
      place.get('where').ifWritten((where) => where.fail('needs a list to filter, named by in'));
      return select;
    }
    const items = this.items(place.get('in'), place.get('where'));
    return (scope) => {
      const [item] = items(scope) ?? [];
      return item ? select(item) : fieldOf(scope, undefined, `The item for ${place.path}`);
    };
  }

  /** A scope for each item of a list for which `where` holds. */
  items(list: Place, where: Place): Reader<Maybe<Scope[]>> {
    const select = this.field(list);
    const holds = this.condition(where);
    return (scope) => {
      const items = select(scope).list((here) => ({ ...scope, here }));
      return items && items.filter(holds);
    };
  }

  /** One that isn't written holds. A list holds if all of it does. */
  condition(place: Place): Reader<boolean> {
    if (!place.isWritten) return () => true;
    const tests = place.items().map((item) => this.test(item));
    return (scope) => tests.every((holds) => holds(scope));
  }

  private test(place: Place): Reader<boolean> {
    if (!place.hasKeys([...TESTS, 'path', 'header'])) return () => false;
    const key = place.oneKeyOf(TESTS);
    if (key === undefined) return () => false;
    const operand = place.get(key);
    if (key === 'is' || key === 'isNot') {
      const select = this.originByKey(place, ['path', 'header']);
      const words = operand.items().map((item) => plainWord(item.word() ?? ''));
      return (scope) => words.includes(wordAt(select(scope)) ?? '') === (key === 'is');
    }
    for (const other of ['path', 'header'])
      place.get(other).ifWritten((each) => each.fail(`goes with is or isNot, not with ${key}`));
    if (key === 'given' || key === 'missing') {
      const select = this.field(operand);
      return (scope) => select(scope).isGiven === (key === 'given');
    }
    if (key === 'not') {
      const holds = this.condition(operand);
      return (scope) => !holds(scope);
    }
    const options = operand.items().map((item) => this.condition(item));
    return (scope) => options.some((holds) => holds(scope));
  }

  private originByKey(place: Place, keys: readonly string[] = ORIGINS): Reader<Field> {
    const key = place.oneKeyOf(keys);
    if (key !== 'join') place.get('with').ifWritten((each) => each.fail('goes only with join'));
    if (key === 'path') return this.field(place.get(key));
    if (key === 'join') return this.joined(place);
    if (key === 'header') {
      const name = this.headers.keep(place.get(key)) ?? '';
      return (scope) => fieldOf(scope, scope.message.headers[name], `The header ${name}`);
    }
    const constant = key && constantIn(place.get(key));
    return (scope) => fieldOf(scope, constant, `${place.path}.value`);
  }

  /** Parts that aren't given are left out. */
  private joined(place: Place): Reader<Field> {
    const parts = place
      .get('join')
      .items()
      .map((item) => this.field(item));
    const between = place.get('with').ifWritten((each) => each.text('text', /^/)) ?? ' ';
    return (scope) => {
      const fields = parts.map((select) => select(scope));
      const texts = fields.map((field) => field.text());
      const isMissing = texts.every((text) => text === undefined);
      const name = fields.map(({ path }) => path).join(' + ');
      return fieldOf(scope, isMissing ? undefined : texts.filter(Boolean).join(between), name);
    };
  }

  private translated(place: Place, select: Reader<Field>): Reader<Field> {
    if (!place.get('table').isWritten && !place.get('else').isWritten) return select;
    const translate = tableIn(place, constantIn);
    return (scope) => {
      const field = select(scope);
      // What the sender leaves out or clears is not a word that the table lacks.
      return field.isGiven ? fieldOf(scope, translate(field), field.path) : field;
    };
  }
}

function constantIn(place: Place): Maybe<string> {
  return place.value === null ? null : place.word();
}

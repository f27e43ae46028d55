import { Field } from '#inbox';
import type { Place } from './place';
import type { Reader, Scope } from './scope';

const PATH = /^(\.|[^.[\]]+(\.[^.[\]]+)*)$/;

/** A value that is not in the body, to be read as if it were. */
export function fieldOf({ message }: Scope, value: unknown, name: string): Field {
  return new Field(value, message.settings, name);
}

/** `a.0.b` from where the scope is, `$.a` from the top of the body, or `.` for the item itself. */
export function pathIn(place: Place): Reader<Field> {
  const path = place.text('a dotted path such as data.items.0.id', PATH) ?? '.';
  const keys = path === '.' ? [] : path.split('.');
  const isFromTop = keys[0] === '$';
  const steps = isFromTop ? keys.slice(1) : keys;
  return (scope) =>
    steps.reduce(
      (field, key) => {
        if (!Array.isArray(field.value) || !/^\d+$/.test(key)) return field.get(key);
        return fieldOf(scope, field.value[Number(key)], `${field.path}[${key}]`);
      },
      isFromTop ? scope.message.payload : scope.here,
    );
}

/** The first that is given. If none is, the first stands for them all. */
export function firstGiven(readers: Reader<Field>[]): Reader<Field> {
  return (scope) => {
    const tried: Field[] = [];
    for (const read of readers) {
      const field = read(scope);
      if (field.isGiven || readers.length === 1) return field;
      tried.push(field);
    }
    const [first, ...others] = tried.map(({ path }) => path);
    return fieldOf(scope, tried[0]?.value, `${first} (or ${others.join(', ')})`);
  };
}

import { Text } from '#platform';

/** A setting that names a place in a payload, for `Field.at`. */
export function PayloadPath(): PropertyDecorator {
  return Text('a dotted path such as data.order.id', (path) => !path.split('.').includes(''));
}

import { Type } from '@sinclair/typebox';
import { csvOf } from './csv';

const schema = Type.Object({ text: Type.String() });

it.each([
  ['Zoë محمد', 'Zoë محمد'],
  ['a "b", c', '"a ""b"", c"'],
  ['1042', '1042'],
  ['9400111899223197428490', '"\t9400111899223197428490"'],
  ['007', '"\t007"'],
  ['12E5', '"\t12E5"'],
  ['3-4', '"\t3-4"'],
  ['=1+1', "'=1+1"],
  ['\t@SUM(A1)', "'@SUM(A1)"],
  ['+15550100', "'+15550100"],
  ['a;=1+1', `"a;'=1+1"`],
  ['a\n-1+1', `"a\n'-1+1"`],
  [-5, '-5'],
  [null, ''],
  [[{ id: 1 }], '"[{""id"":1}]"'],
])('writes %j as %j', async (text, cell) => {
  let file = '';
  for await (const part of csvOf(schema, [[{ text }]])) file += part;
  expect(file).toBe(`\ufefftext\r\n${cell}\r\n`);
});

it('reads a page only when the one before has been taken', async () => {
  let read = 0;
  function* pages() {
    while (read < 100) yield [{ text: String(++read) }];
  }
  const parts = csvOf(schema, pages());
  await parts.next();
  expect([(await parts.next()).value, read]).toEqual(['1\r\n', 1]);
});

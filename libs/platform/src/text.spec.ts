import { plainText } from './text';

it.each([
  ['Insufficient funds (51)', 'Insufficient funds (51)'],
  ['Try after 2026-03-01 10:00', 'Try after 2026-03-01 10:00'],
  ['Card 4000 0000 0000 0077 is lost', 'Card … is lost'],
  ['Sent ccnumber=4000000000000077&cvv=737', 'Sent ccnumber=…&cvv=…'],
  ['Wrong CVV: 737', 'Wrong CVV: …'],
  ['No buyer sam@example.com or +44 20 7946 0000', 'No buyer … or …'],
  ['One\r\nline\u0000\u202e <b>only</b>', 'One line <b>only</b>'],
  ['no '.repeat(9000), `${'no '.repeat(66)}n…`],
])('makes a plain line of %#', (given, shown) => {
  expect(plainText(given)).toBe(shown);
});

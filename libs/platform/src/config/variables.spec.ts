import fc from 'fast-check';
import { variablesIn } from './env-file';
import { withEnvironment } from './environment';

const SEEDED = { seed: 7, numRuns: 500 };
const textOf = (units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 20 });

function read(text: string) {
  const warnings: string[] = [];
  return { variables: variablesIn(text, (warning) => warnings.push(warning)), warnings };
}

describe('an env file', () => {
  it.each([
    ['S=ab#cd', 'ab#cd', /line 1 has a #/],
    ['S=ab # note', 'ab', /^$/],
    ['S="a\\nb" # note', 'a\nb', /^$/],
    ['S="ab\nT="cd"', '"ab', /line 1 has quotes/],
    ['S=${T}', '${T}', /not filled in/],
    ['T: 1\nS=a=b', 'a=b', /line 1 is not NAME=value/],
  ])('reads %j', (text, value, warning) => {
    const { variables, warnings } = read(text);
    expect(variables.S).toBe(value);
    expect(warnings.join()).toMatch(warning);
  });

  it('gives back any values, however they are laid out', () => {
    const entry = fc.record({
      value: textOf([...'a é#="$`{}\\\n']),
      before: fc.constantFrom('', '  \n', '  # it\'s a "note"\n', 'export ', '\t'),
      equals: fc.constantFrom('=', ' = '),
      after: fc.constantFrom('', ' ', " # it's"),
    });
    const property = fc.property(fc.array(entry), (entries) => {
      const lines = entries.map((e, at) => `${e.before}V${at}${e.equals}'${e.value}'${e.after}`);
      const variables = Object.fromEntries(entries.map(({ value }, at) => [`V${at}`, value]));
      expect(read(lines.join('\n'))).toEqual({ variables, warnings: [] });
    });
    fc.assert(property, SEEDED);
  });

  it('loses no variable to the damaged line above it without a word', () => {
    const property = fc.property(textOf([...'A="\'`# \\', 'A=']), (line) => {
      expect(read(`${line}\nS="kept"`).variables.S).toBe('kept');
    });
    fc.assert(property, SEEDED);
  });
});

describe('substitution', () => {
  const fill = (text: string, S: string) => {
    const said: unknown[] = [];
    const warn = (warning) => said.push(warning);
    return { text: withEnvironment(text, { variables: { S }, errors: said as [], warn }), said };
  };
  const pieces = textOf([...'$S{}:-? a', '${', '${S}']);

  it('takes what a variable holds as it is', () => {
    const property = fc.property(pieces, (value) => {
      expect(fill('<${S:-x}>', `${value}.`)).toEqual({ text: `<${value}.>`, said: [] });
    });
    fc.assert(property, SEEDED);
  });

  it('never leaves a placeholder without a word', () => {
    const property = fc.property(pieces, (written) => {
      fc.pre(!written.includes('$${'));
      const { text, said } = fill(written, 'v');
      if (said.length === 0) expect(text).not.toMatch(/\$\{S|^\$S$/);
    });
    fc.assert(property, SEEDED);
  });
});

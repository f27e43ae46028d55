const ABBREVIATED = /_(s|ms|us|ns|sec|b|kb|mb|gb|tb|pb|m|h|d)(_|$)/;
const NOT_BASE =
  /_((pico|nano|micro|milli|centi|deci|kilo|kibi|mega|mibi|giga|gibi|tera|tebi)(seconds|bytes)|minutes|hours|days|weeks|bits)(_|$)/;

/** The rules of `promtool check metrics`, which npm does not offer. */
export function metricFaults(text: string): string[] {
  return [...text.matchAll(/^# TYPE (\S+) (\S+)$/gm)].flatMap(([, name = '', type]) => {
    const samples = text.match(new RegExp(`^${name}(_bucket|_sum|_count)?\\{.*`, 'gm')) ?? [];
    const labels = samples.flatMap((line) => line.match(/(?<=[{,])\w+(?==")/g) ?? []);
    const isOnlyFor = (...types: string[]) => ![...types, 'untyped'].includes(type!);
    const broken = {
      'has no help': !new RegExp(`^# HELP ${name} \\S`, 'm').test(text),
      'is a counter without _total': type === 'counter' && !name.endsWith('_total'),
      'is named like a counter': name.endsWith('_total') && isOnlyFor('counter'),
      'looks like a histogram':
        (name.endsWith('_bucket') || labels.includes('le')) && isOnlyFor('histogram'),
      'looks like a summary': labels.includes('quantile') && isOnlyFor('summary'),
      'has a reserved suffix': /_(count|sum)$/.test(name) && isOnlyFor('histogram', 'summary'),
      'names a type': /_(counter|gauge|histogram|summary)(_|$)/.test(name),
      'has a colon': name.includes(':'),
      'is in camel case': [name, ...labels].some((each) => /[a-z][A-Z]/.test(each)),
      'abbreviates a unit': ABBREVIATED.test(name),
      'is not in a base unit': NOT_BASE.test(name),
    };
    return Object.entries(broken).flatMap(([rule, is]) => (is ? [`${name} ${rule}`] : []));
  });
}

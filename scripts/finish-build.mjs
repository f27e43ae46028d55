// Writes the package's types: those of the messages from their schemas, and those of its code.
import { chmodSync, writeFileSync } from 'node:fs';
import { CloudEvent } from '#event-sourcing/runtime';
import { CHANNELS } from '#publishing';
import { writeDeclarations } from './declarations.mjs';
import { cli } from './ready.mjs';

function typeOf(schema, indent = '') {
  if ('const' in schema) return JSON.stringify(schema.const);
  if (schema.anyOf) return schema.anyOf.map((each) => typeOf(each, indent)).join(' | ');
  if (schema.type === 'array') return `Array<${typeOf(schema.items, indent)}>`;
  if (schema.type !== 'object')
    return { integer: 'number' }[schema.type] ?? schema.type ?? 'unknown';
  if (schema.additionalProperties) return 'Record<string, unknown>';
  const inner = `${indent}  `;
  const members = Object.entries(schema.properties).map(([name, member]) => {
    const comment = member.description ? `${inner}/** ${member.description} */\n` : '';
    const optional = schema.required?.includes(name) ? '' : '?';
    return `${comment}${inner}${name}${optional}: ${typeOf(member, inner)};\n`;
  });
  return `{\n${members.join('')}${indent}}`;
}

const union = (members) => members.map((member) => `\n  | ${member}`).join('');
const eventsName = ({ name }) => name.replace(/Data$/, 'Event');
const eventChannels = CHANNELS.filter(({ types }) => types.length > 0);

const declarations = [
  `export type CloudEvent<Type, Data> = ${typeOf(CloudEvent)} & { type: Type; data: Data };`,
  ...CHANNELS.map(({ name, schema }) => `export type ${name} = ${typeOf(schema)};`),
  ...eventChannels.map((channel) => {
    const events = channel.types.map((type) => `CloudEvent<"${type}", ${channel.name}>`);
    return `export type ${eventsName(channel)} =${union(events)};`;
  }),
  `export type TributaryEvent =${union(eventChannels.map(eventsName))};`,
];
writeFileSync(new URL('../dist/types.d.ts', import.meta.url), `${declarations.join('\n\n')}\n`);
writeDeclarations();
// `npx tributary` in a checkout runs the file itself.
chmodSync(cli, 0o755);

import { deliveriesIn, type Source, unpack } from '#inbox';
import { messageOf } from '#platform';
import { sendAs } from '#sandbox';
import { readConfig } from '../configuration';
import { HubClient } from './client';
import { payloadIn } from './input';
import { unknownName } from './names';
import { headersIn, hubUrl, print, type RequestOptions, sourceNamed } from './options';
import { described, outcomesOf, unknownOutcome } from './outcomes';
import { type Sample, sampleNames, sampleOf } from './samples';

export interface SendOptions extends RequestOptions {
  sample?: string;
}

export async function send(
  name: string,
  file: string | undefined,
  options: SendOptions,
): Promise<void> {
  const config = readConfig(options.config);
  const source = sourceNamed(config, name, options);
  const payload = payloadOf(source, file, options);
  const own = Object.entries(payload.headers).map(([header, value]) => `${header}: ${value}`);
  const headers = headersIn({ ...options, header: [...own, ...(options.header ?? [])] });
  const answer = await sendAs(source, hubUrl(config, options), payload.body, headers);
  if (answer.status !== 200)
    throw new Error(`The hub answered ${answer.status}: ${answer.message}`);

  const unpacked = unpack(payload.body);
  const body = typeof unpacked === 'string' ? payload.body : unpacked;
  const sent = deliveriesIn(source, { body, headers, query: {} });
  let deliveries = sent.map((delivery) => unknownOutcome(source, delivery));
  try {
    deliveries = await outcomesOf(new HubClient(options), source, sent);
  } catch (error) {
    // The payload is stored, so the command has not failed.
    if (sent.length > 0) console.error(`The outcome could not be read: ${messageOf(error)}`);
  }
  const lines = [
    ...(answer.message === 'Stored' ? [] : [`${answer.message}.`]),
    ...deliveries.map(described),
  ];
  print(options, { ...answer, deliveries }, lines.join('\n'));
}

function payloadOf({ provider }: Source, file: string | undefined, options: SendOptions): Sample {
  const { sample } = options;
  if (file !== undefined && sample !== undefined)
    throw new Error('Give a file or --sample, not both');
  if (file !== undefined)
    return { body: payloadIn(file, headersIn(options)['content-type']), headers: {} };
  const names = sampleNames(provider.name);
  if (names.length === 0) throw new Error(`${provider.name} has no samples. Give a file`);
  if (sample === undefined)
    throw new Error(`Give a file, or --sample with one of: ${names.join(', ')}`);
  if (!names.includes(sample)) throw unknownName(`${provider.name} sample`, sample, names);
  return sampleOf(provider.name, sample);
}

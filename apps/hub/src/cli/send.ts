import { sendAs } from '#sandbox';
import { readConfig } from '../configuration';
import { payloadIn } from './input';
import { headersIn, hubUrl, print, type RequestOptions, sourceNamed } from './options';

export async function send(name: string, file: string, options: RequestOptions): Promise<void> {
  const config = readConfig(options.config);
  const source = sourceNamed(config, name, options);
  const answer = await sendAs(
    source,
    hubUrl(config, options),
    payloadIn(file, headersIn(options)['content-type']),
    headersIn(options),
  );
  if (answer.status !== 200)
    throw new Error(`The hub answered ${answer.status}: ${answer.message}`);
  print(options, answer, `${answer.status} ${answer.message}`);
}

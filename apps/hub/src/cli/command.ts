import { Command, InvalidArgumentError, Option } from 'commander';
import { version } from '../version';

export const program = new Command('tributary')
  .description('Turns commerce and logistics webhooks into events, views and Kafka messages')
  .version(version)
  .showHelpAfterError('Add --help for the options and an example.');

export function command(usage: string, description: string, ...examples: string[]): Command {
  const lines = examples.map((example) => `\n  tributary ${example}`).join('');
  return program
    .command(usage)
    .description(description)
    .option('-c, --config <file>', 'the configuration', 'tributary.yaml')
    .addHelpText('after', `\nExample${examples.length > 1 ? 's' : ''}:${lines}`);
}

export const json = (): Option => new Option('--json', 'print JSON for scripts');

/** One that talks to a running hub. */
export function remoteCommand(usage: string, description: string, ...examples: string[]): Command {
  return command(usage, description, ...examples)
    .option('--url <url>', "the hub; default: the configuration's host and port", url)
    .addOption(json());
}

function url(text: string): string {
  if (!/^https?:\/\/[^@]+$/.test(text) || !URL.canParse(text))
    throw new InvalidArgumentError('Not an http:// or https:// URL without a password.');
  return text;
}

export const header = (): Option =>
  new Option(
    '-H, --header <header>',
    "a header of the request, as 'Name: value'; may be repeated",
  ).argParser((line: string, before: string[] = []) => [...before, line]);

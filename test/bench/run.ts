import { availableParallelism, cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { eventstoredb } from './scenarios/eventstoredb';
import { idle, longStream } from './scenarios/extremes';
import { features } from './scenarios/features';
import { peers } from './scenarios/peers';
import { size } from './scenarios/size';

const SCENARIOS = { peers, features, size, stream: longStream, idle, eventstoredb };

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      deliveries: { type: 'string', default: '10000' },
      rounds: { type: 'string', default: '3' },
      large: { type: 'string', default: '500000' },
    },
  });
  const names = positionals.length > 0 ? positionals : Object.keys(SCENARIOS);
  const unknown = names.find((name) => !(name in SCENARIOS));
  if (unknown) throw new Error(`${unknown} is not one of ${Object.keys(SCENARIOS).join(', ')}`);

  const memory = Math.round(totalmem() / 2 ** 30);
  console.log(
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory} GiB, Node ${process.version}`,
  );
  const sizes = {
    deliveries: Number(values.deliveries),
    rounds: Number(values.rounds),
    large: Number(values.large),
  };
  for (const name of names) await SCENARIOS[name as keyof typeof SCENARIOS](sizes);
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});

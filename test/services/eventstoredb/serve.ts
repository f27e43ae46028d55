import { VERSIONS } from './log';
import { StandIn } from './stand-in';

async function serve(port = '2113', named = '23.10'): Promise<void> {
  const version = VERSIONS.find((each) => each === named);
  if (!version || !/^[1-9]\d{0,4}$/.test(port) || Number(port) > 65_535)
    throw new Error(`Usage: npm run stand-in -- [PORT] [${VERSIONS.join(' | ')}]`);
  const { url } = await StandIn.start({ port: Number(port), version });
  console.log(`A stand-in for EventStoreDB ${version} is at ${url}. Its log is in memory.`);
}

serve(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exit(1);
});

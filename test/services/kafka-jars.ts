import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const ATTEMPTS = 4;
const POM = join(__dirname, 'kafka.pom.xml');
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'tributary');
const DIGEST = createHash('sha256').update(readFileSync(POM)).digest('hex').slice(0, 12);
const JARS = join(CACHE, `kafka-${DIGEST}`);

/** What this machine lacks to run the broker, if anything. */
export function missingForKafka(): string | undefined {
  const { stderr } = spawnSync('java', ['-version'], { encoding: 'utf8' });
  if (!(Number(/version "(\d+)/.exec(stderr ?? '')?.[1]) >= 17)) return 'Java 17 or newer';
  if (!existsSync(JARS) && spawnSync('mvn', ['--version']).status !== 0) return 'Maven';
  return undefined;
}

/** The folder appears by a rename, so nobody sees it half filled. */
async function fetchJars(): Promise<void> {
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${JARS}-`);
  try {
    await promisify(execFile)('mvn', [
      ...['--batch-mode', '--quiet', '--file', POM, 'dependency:copy-dependencies'],
      ...['-DincludeScope=runtime', `-DoutputDirectory=${draft}`],
    ]);
    renameSync(draft, JARS);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** The folder of the broker's jars. */
export async function kafkaJars(): Promise<string> {
  // A download can break off, and two workers can clash in Maven's repository or at the rename.
  for (let attempt = 1; !existsSync(JARS); attempt++)
    await fetchJars().catch(({ message, stdout = '' }) => {
      if (attempt === ATTEMPTS && !existsSync(JARS))
        throw new Error(`Cannot fetch Kafka: ${message}\n${stdout}`);
    });
  return JARS;
}

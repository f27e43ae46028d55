import { randomBytes } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { envFileOf } from '#platform';
import type { Options } from './options';

const STARTER = `# \${NAME} is read from the environment, or from the .env file of the same name as this one.
http:
  host: 127.0.0.1
  port: 8080
dataDir: ./data

# kafka:
#   brokers: [localhost:9092]

apiKeys:
  - name: admin
    key: \${TRIBUTARY_ADMIN_KEY}
    role: admin

# Each source takes webhooks at /webhooks/<its name>.
sources:
  vrio:
    provider: vrio
    secret: \${VRIO_SECRET}
    timezone: UTC
    # Vrio's amounts name no currency, and stay unknown until you give your account's:
    # currency: USD
  points:
    provider: points
    secret: \${POINTS_SECRET}
`;

export function init({ config }: Options): void {
  const envFile = envFileOf(config);
  const taken = [config, envFile].find((file) => existsSync(file));
  if (taken) throw new Error(`${taken} exists already, and was left as it is`);

  const names = ['TRIBUTARY_ADMIN_KEY', 'VRIO_SECRET', 'POINTS_SECRET'];
  const variables = names.map((name) => `${name}=${randomBytes(24).toString('hex')}\n`);
  writeFileSync(envFile, variables.join(''), { mode: 0o600, flag: 'wx' });
  writeFileSync(config, STARTER, { flag: 'wx' });
  console.log(`Wrote ${config}, and generated keys in ${envFile}. Keep that one private.`);
  console.log('Edit the sources, then run `tributary check` and `tributary serve`.');
}

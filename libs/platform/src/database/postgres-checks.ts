import type { Session } from './session';

interface Settings {
  server_encoding: string;
  fsync: string;
  full_page_writes: string;
  synchronous_commit: string;
  synchronous_standby_names: string;
}

export const READ_ONLY =
  'The server is read-only. Point `database` at the primary, and see that ' +
  'default_transaction_read_only is off';

/** SQL_ASCII converts nothing, so it too gives back whatever it was given. */
const WHOLE_ENCODINGS = ['UTF8', 'SQL_ASCII'];

export async function assertHoldsAnyText(session: Session): Promise<void> {
  const { server_encoding: encoding } = await settingsOf(session);
  if (WHOLE_ENCODINGS.includes(encoding)) return;
  throw new Error(
    `The database's encoding is ${encoding}, which cannot hold every webhook. Make one with ` +
      "CREATE DATABASE … ENCODING 'UTF8' TEMPLATE template0, and move any history there with " +
      '`tributary export` and `tributary import`',
  );
}

/** What works today and may lose acknowledged deliveries later, each with its remedy. */
export async function risksOf(session: Session): Promise<string[]> {
  if (session.dialect !== 'postgres') return [];
  const settings = await settingsOf(session);
  const risks = (['fsync', 'full_page_writes'] as const)
    .filter((name) => settings[name] === 'off')
    .map(
      (name) =>
        `PostgreSQL has ${name} off, so a power cut can lose or damage its data. ` +
        'Turn it on, unless the storage makes up for it',
    );
  if (settings.synchronous_commit === 'local' && settings.synchronous_standby_names !== '')
    risks.push(
      'synchronous_commit is local, so commits do not wait for the standby and a failover can ' +
        'lose them. Set it to on',
    );
  const unlogged = await session.query<{ name: string }>(
    `SELECT relname AS name FROM pg_class WHERE oid = to_regclass('events') AND relpersistence = 'u'`,
  );
  for (const { name } of unlogged)
    risks.push(
      `The table ${name} is unlogged, so a crash or a failover empties it. ` +
        `Run ALTER TABLE ${name} SET LOGGED`,
    );
  return risks;
}

async function settingsOf(session: Session): Promise<Settings> {
  const names: (keyof Settings)[] = [
    'server_encoding',
    'fsync',
    'full_page_writes',
    'synchronous_commit',
    'synchronous_standby_names',
  ];
  const columns = names.map((name) => `current_setting('${name}') AS ${name}`);
  const [settings] = await session.query<Settings>(`SELECT ${columns.join(', ')}`);
  return settings as Settings;
}

// DBOS with its default settings: a workflow for each event id, with one step.
import { DBOS } from '@dbos-inc/dbos-sdk';
import pg from 'pg';
import { serve } from './endpoint.mjs';

const pool = new pg.Pool({ connectionString: process.env.DATABASE });
await pool.query(
  'CREATE TABLE shipments (id text PRIMARY KEY, at text NOT NULL, json text NOT NULL)',
);

async function upsert({ webhook_event_date: at, webhook_data: { shipment } }) {
  await pool.query(
    `INSERT INTO shipments VALUES ($1, $2, $3)
     ON CONFLICT (id) DO UPDATE SET at = excluded.at, json = excluded.json WHERE excluded.at >= shipments.at`,
    [String(shipment.shipment_id), at, JSON.stringify(shipment)],
  );
}
const apply = DBOS.registerWorkflow(
  (event) => DBOS.runStep(() => upsert(event), { name: 'upsert' }),
  { name: 'apply' },
);

DBOS.setConfig({ name: 'bench', systemDatabaseUrl: process.env.DATABASE, runAdminServer: false });
await DBOS.launch();
// It answers when the workflow has ended, so what it has acknowledged is also applied.
await serve(async (event) => {
  const handle = await DBOS.startWorkflow(apply, { workflowID: String(event.webhook_event_id) })(
    event,
  );
  await handle.getResult();
});

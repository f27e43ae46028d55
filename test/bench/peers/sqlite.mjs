// A receiver as a team would write it: a row against copies, and an upsert of the shipment.
import { join } from 'node:path';
import { sqliteDriver } from '../../../dist/libs/platform/src/database/sqlite-driver.js';
import { serve } from './endpoint.mjs';

const db = new (sqliteDriver())(join(process.env.DIR, 'peer.sqlite'));
db.exec(`
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA fullfsync = ON;
  CREATE TABLE deliveries (id text PRIMARY KEY, body blob NOT NULL);
  CREATE TABLE shipments (id text PRIMARY KEY, at text NOT NULL, json text NOT NULL)`);
const remember = db.prepare('INSERT OR IGNORE INTO deliveries VALUES (?, ?)');
const upsert = db.prepare(`
  INSERT INTO shipments VALUES (?, ?, ?)
  ON CONFLICT (id) DO UPDATE SET at = excluded.at, json = excluded.json WHERE excluded.at >= at`);

const commit = db.transaction((received) => {
  for (const { event, body } of received) {
    const { shipment } = event.webhook_data;
    if (remember.run(String(event.webhook_event_id), body).changes > 0)
      upsert.run(String(shipment.shipment_id), event.webhook_event_date, JSON.stringify(shipment));
  }
});

let group = [];
let committed;
function keepGrouped(event, body) {
  group.push({ event, body });
  committed ??= new Promise((turn) => setImmediate(turn)).then(() => {
    const received = group;
    [group, committed] = [[], undefined];
    commit(received);
  });
  return committed;
}

await serve(process.env.GROUPED ? keepGrouped : (event, body) => commit([{ event, body }]));

// Keeps a journal of orders' payment events, with each one once however often it is delivered.
// node paid-orders.mjs localhost:9092 tributary.order.events.v1 orders.sqlite
import { Kafka, logLevel } from 'kafkajs';

// The checkout has a version for each Node. In a project of your own, import 'better-sqlite3'.
const { default: Sqlite } = await (parseInt(process.versions.node) < 22
  ? import('better-sqlite3')
  : import('better-sqlite3-13'));

const [broker, topic, file] = process.argv.slice(2);
const db = new Sqlite(file);
db.exec(`
  CREATE TABLE IF NOT EXISTS handled (id text PRIMARY KEY);
  CREATE TABLE IF NOT EXISTS payments (subject text, type text, payment_status text)`);
const remember = db.prepare('INSERT OR IGNORE INTO handled VALUES (?)');
const record = db.prepare('INSERT INTO payments VALUES (?, ?, ?)');

// The id is remembered in the same transaction as the effect, so a crash can't part them.
const handle = db.transaction((/** @type {import('tributary').OrderEvent} */ event) => {
  if (remember.run(event.id).changes === 0) return 'duplicate';
  if (event.type !== 'tributary.order.captured' && event.type !== 'tributary.order.paid')
    return 'ignored';
  record.run(event.subject, event.type, event.data.paymentStatus);
  return 'recorded';
});

const consumer = new Kafka({ brokers: [broker], logLevel: logLevel.WARN }).consumer({
  groupId: 'paid-orders',
});
await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });
await consumer.run({
  // KafkaJS commits the offset only after this has returned.
  async eachMessage({ message }) {
    const event = JSON.parse(message.value);
    console.log(handle(event), event.type, event.id);
  },
});

import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { makeCertificate } from './certificate';
import { freePort } from './free-port';
import { kafkaJars, missingForKafka } from './kafka-jars';
import { ServerProcess } from './server-process';

/** Tuned for a quick start and a small footprint, not for throughput. */
const JVM = ['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'];

const SINGLE_NODE = {
  'process.roles': 'broker,controller',
  'node.id': 1,
  'controller.listener.names': 'CONTROLLER',
  'inter.broker.listener.name': 'PLAINTEXT',
  'listener.security.protocol.map': 'CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL',
  'auto.create.topics.enable': false,
  'offsets.topic.replication.factor': 1,
  'offsets.topic.num.partitions': 1,
  'transaction.state.log.replication.factor': 1,
  'transaction.state.log.min.isr': 1,
  'transaction.state.log.num.partitions': 1,
  'group.initial.rebalance.delay.ms': 0,
  'log.cleaner.dedupe.buffer.size': 4 * 1024 * 1024,
  'log.cleaner.backoff.ms': 500,
  // A killed broker may register again only after its old session has run out.
  'broker.heartbeat.interval.ms': 250,
  'broker.session.timeout.ms': 4000,
};

export interface SecureListener {
  address: string;
  caFile: string;
  username: string;
  password: string;
}

/** The real Apache Kafka broker, as one KRaft node. */
export class KafkaBroker {
  address = '';
  /** The SASL_SSL listener (mechanism PLAIN) of a broker started with `secure`. */
  secure!: SecureListener;
  private readonly server = new ServerProcess('kafka', 'KILL');
  private readonly configFile = join(this.server.folder, 'server.properties');

  private constructor(private readonly java: string[]) {}

  /** What the segments of a topic's first partition hold. */
  textOf(topic: string): string {
    const folder = join(this.server.folder, 'data', `${topic}-0`);
    const segments = readdirSync(folder).filter((name) => name.endsWith('.log'));
    return segments.map((name) => readFileSync(join(folder, name), 'latin1')).join('');
  }

  static async start({ secure = false }: { secure?: boolean } = {}): Promise<KafkaBroker> {
    const broker = new KafkaBroker([...JVM, '-cp', join(await kafkaJars(), '*')]);
    try {
      await broker.format(secure);
      await broker.resume();
      return broker;
    } catch (error) {
      await broker.remove();
      throw error;
    }
  }

  /** Kills the broker. Its data is kept. */
  stop(): Promise<void> {
    return this.server.stop();
  }

  resume(): Promise<void> {
    const args = [...this.java, 'kafka.Kafka', this.configFile];
    return this.server.start('java', args, 'Kafka Server started');
  }

  remove(): Promise<void> {
    return this.server.remove();
  }

  private async format(secure: boolean): Promise<void> {
    this.address = `127.0.0.1:${await freePort()}`;
    const controller = `127.0.0.1:${await freePort()}`;
    const security = secure ? await this.makeSecure() : {};
    const listeners = `PLAINTEXT://${this.address}${secure ? `,SASL_SSL://${this.secure.address}` : ''}`;
    const properties = Object.entries({
      ...SINGLE_NODE,
      ...security,
      'controller.quorum.voters': `1@${controller}`,
      listeners: `${listeners},CONTROLLER://${controller}`,
      'advertised.listeners': listeners,
      'log.dirs': join(this.server.folder, 'data'),
    });
    writeFileSync(this.configFile, properties.map((pair) => `${pair.join('=')}\n`).join(''));
    await promisify(execFile)('java', [
      ...[...this.java, 'kafka.tools.StorageTool', 'format', '--config', this.configFile],
      `--cluster-id=${randomBytes(16).toString('base64url')}`,
    ]);
  }

  private async makeSecure(): Promise<Record<string, string>> {
    const { certFile, keyFile } = await makeCertificate(this.server.folder);
    const keyStore = join(this.server.folder, 'keystore.pem');
    writeFileSync(keyStore, Buffer.concat([readFileSync(keyFile), readFileSync(certFile)]));
    const [username, password] = ['tributary', randomBytes(12).toString('hex')];
    this.secure = {
      address: `127.0.0.1:${await freePort()}`,
      caFile: certFile,
      username,
      password,
    };
    return {
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.location': keyStore,
      'sasl.enabled.mechanisms': 'PLAIN',
      'listener.name.sasl_ssl.plain.sasl.jaas.config': `org.apache.kafka.common.security.plain.PlainLoginModule required user_${username}="${password}";`,
    };
  }
}

/** `describe` where the broker can run. Elsewhere the suite is named and skipped, or fails in CI. */
export function describeWithKafka(name: string, suite: () => void): void {
  const missing = missingForKafka();
  if (!missing) return describe(name, suite);

  const advice =
    `"${name}" needs ${missing} to start Kafka. Install Java and Maven, for example with ` +
    '`apt-get install openjdk-17-jre-headless maven` or `brew install maven`.';
  if (process.env.CI === 'true') {
    test(name, () => Promise.reject(new Error(advice)));
  } else {
    process.stderr.write(`SKIPPED ${advice}\n`);
    describe.skip(name, suite);
  }
}

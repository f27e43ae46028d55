import { randomUUID } from 'node:crypto';
import { type EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { GossipService } from '@eventstore/db-client/generated/gossip_grpc_pb';
import { ClusterInfo, EndPoint, MemberInfo } from '@eventstore/db-client/generated/gossip_pb';
import { ServerFeaturesService } from '@eventstore/db-client/generated/serverfeatures_grpc_pb';
import {
  SupportedMethod,
  SupportedMethods,
} from '@eventstore/db-client/generated/serverfeatures_pb';
import { UUID } from '@eventstore/db-client/generated/shared_pb';
import { StreamsService } from '@eventstore/db-client/generated/streams_grpc_pb';
import type {
  AppendReq,
  AppendResp,
  BatchAppendReq,
  BatchAppendResp,
  ReadReq,
  ReadResp,
} from '@eventstore/db-client/generated/streams_pb';
import {
  type Metadata,
  type sendUnaryData,
  Server,
  ServerCredentials,
  type ServerDuplexStream,
  type ServerReadableStream,
  type ServerWritableStream,
  status,
} from '@grpc/grpc-js';
import { freePort } from '../free-port';
import { appendIn, appendReply } from './appends';
import { Batches, batchReply } from './batch-appends';
import { type Append, Log, type LogRecord, type Outcome, type Version } from './log';
import { Counts, read } from './reads';
import { type Failure, failure } from './wire';

const CALLS_A_CONNECTION = 100;
const COMMIT_MS = 1;
const COMMIT_TIMEOUT_MS = 2000;
const BUILDS = { '23.10': '23.10.8', '24.10': '24.10.14' };

export interface Options {
  version?: Version;
  port?: number;
  security?: Security;
}

export interface Security {
  certFile: string;
  keyFile: string;
  /** As `name:password`. Without it, only callers who claim to be nobody are let in. */
  user?: string;
  /** The user is no administrator, and no ACL opens `$all`. */
  deniesAll?: boolean;
}

/** A call that ends with `status`, or falls silent without one. */
export interface Fault {
  call: 'append' | 'read';
  status?: status;
  /** How many calls of this kind pass first. */
  skip?: number;
  /** For a read, the messages that are sent first. For an append, 1 means that it is stored first. */
  after?: number;
  /** For an append: it doesn't fail, but those sent just after it are stored before it. */
  isOvertaken?: boolean;
}

/**
 * One node of a simulated EventStoreDB, which the real client reaches over gRPC. It runs in the
 * test's own process, so a test must not block while a hub talks to it.
 */
export class StandIn {
  log = new Log();
  /** The nodes that gossip lists, and the one of them that takes calls which need the leader. */
  cluster: { nodes: StandIn[]; leader: StandIn } = { nodes: [this], leader: this };
  readonly faults: Fault[] = [];
  counts = new Counts();
  /** Where gossip and redirects say that this node is, if a proxy stands before it. */
  advertisedPort: number | undefined;
  /** Each read or subscription that is open. Aborting one ends it with status OK. */
  readonly openReads = new Set<AbortController>();
  private readonly uncommitted = new Set<LogRecord>();
  private openCalls = 0;
  private server: Server | undefined;

  private constructor(
    readonly port: number,
    readonly version: Version,
    private readonly security?: Security,
  ) {}

  static async start({ version = '23.10', port, security }: Options = {}): Promise<StandIn> {
    const node = new StandIn(port ?? (await freePort()), version, security);
    await node.resume();
    return node;
  }

  get address(): string {
    return `127.0.0.1:${this.port}`;
  }

  get url(): string {
    return `esdb://${this.address}?tls=false`;
  }

  /** Drops every call and connection. The log is kept. */
  stop(): void {
    this.server?.forceShutdown();
    this.server = undefined;
  }

  async resume(): Promise<void> {
    const server = new Server({
      'grpc.max_receive_message_length': 17 * 1024 * 1024,
      'grpc.max_concurrent_streams': CALLS_A_CONNECTION,
    });
    server.addService(StreamsService, {
      append: this.append.bind(this),
      read: this.read.bind(this),
      batchAppend: this.batchAppend.bind(this),
    });
    server.addService(ServerFeaturesService, {
      getSupportedMethods: (_: unknown, reply: sendUnaryData<unknown>) =>
        reply(null, features(this.version)),
    });
    server.addService(GossipService, {
      read: (_: unknown, reply: sendUnaryData<unknown>) => reply(null, this.gossip()),
    });
    await promisify(server.bindAsync.bind(server))(this.address, this.credentials());
    this.server = server;
  }

  private append(
    call: ServerReadableStream<AppendReq, AppendResp>,
    reply: sendUnaryData<AppendResp>,
  ): void {
    this.count(call);
    const messages: AppendReq[] = [];
    call.on('data', (message) => messages.push(message));
    call.on('end', async () => {
      // A call that was cut off also ends, and its cancellation is known a moment later.
      await nextTurn();
      if (call.cancelled) return;
      try {
        const append = appendIn(messages);
        reply(null, appendReply(this.log, append, await this.write(call.metadata, append)));
      } catch (error) {
        reply(error as Failure);
      }
    });
  }

  private batchAppend(call: ServerDuplexStream<BatchAppendReq, BatchAppendResp>): void {
    this.count(call);
    const batches = new Batches();
    const answers = new Set<Promise<unknown>>();
    call.on('data', (message: BatchAppendReq) => {
      const append = batches.take(message);
      if (!append) return;
      const answer = this.write(call.metadata, append)
        .then((outcome) => call.write(batchReply(this.log, message, append, outcome)))
        .catch((error) => call.emit('error', error))
        .finally(() => answers.delete(answer));
      answers.add(answer);
    });
    call.on('end', () => Promise.all(answers).then(() => call.end()));
  }

  /** Stores at once, and answers when the write has been committed. */
  private async write(headers: Metadata, append: Append): Promise<Outcome> {
    this.admit(headers);
    const fault = this.takeFault('append');
    if (fault?.isOvertaken) await sleep(20);
    else if (fault) {
      if (fault.after) this.log.append(append, this.version);
      if (fault.status === status.ABORTED) return { kind: 'timeout' };
      if (fault.status) throw failure(fault.status, 'A fault was switched on');
      return new Promise(() => undefined);
    }

    const outcome = this.log.append(append, this.version);
    if (outcome.kind !== 'success' || !outcome.last) return outcome;
    if (!outcome.isRepeat) {
      this.uncommitted.add(outcome.last);
      await sleep(COMMIT_MS);
      this.uncommitted.delete(outcome.last);
    } else if (this.uncommitted.has(outcome.last)) {
      this.counts.repeatsTimedOut++;
      return sleep(COMMIT_TIMEOUT_MS, { kind: 'timeout' } as const);
    }
    return outcome;
  }

  /** A call is 'cancelled' however it ends. */
  private count(call: EventEmitter): void {
    this.counts.calls++;
    this.counts.mostCallsAtOnce = Math.max(this.counts.mostCallsAtOnce, ++this.openCalls);
    call.once('cancelled', () => this.openCalls--);
  }

  private async read(call: ServerWritableStream<ReadReq, ReadResp>): Promise<void> {
    const ending = new AbortController();
    const { signal } = ending;
    this.count(call);
    this.openReads.add(ending);
    call.once('cancelled', () => ending.abort());
    try {
      this.admit(call.metadata);
      const options = call.request.getOptions()!;
      if (options.hasAll() && this.security?.deniesAll) throw accessDenied();
      const fault = this.takeFault('read');
      let sent = 0;
      for await (const message of read(this, options, signal)) {
        if (signal.aborted || (fault && sent++ === (fault.after ?? 0))) break;
        if (message.hasEvent()) this.counts.eventsSent++;
        if (!call.write(message)) await once(call, 'drain', { signal });
      }
      if (fault?.status) throw failure(fault.status, 'A fault was switched on');
      if (fault && !signal.aborted) await once(signal, 'abort');
      call.end();
    } catch (error) {
      call.emit('error', error);
    } finally {
      this.openReads.delete(ending);
    }
  }

  private admit(headers: Metadata): void {
    const user = this.security?.user;
    const [authorization] = headers.get('authorization');
    if (authorization && authorization !== (user && `Basic ${btoa(user)}`))
      throw failure(status.UNAUTHENTICATED, 'Unknown user');
    if (user && !authorization) throw accessDenied();

    const { leader } = this.cluster;
    if (leader !== this && headers.get('requires-leader')[0] === 'true') {
      throw failure(status.NOT_FOUND, 'This node is not the leader', {
        exception: 'not-leader',
        'leader-endpoint-host': '127.0.0.1',
        'leader-endpoint-port': `${leader.advertisedPort ?? leader.port}`,
      });
    }
  }

  private takeFault(call: Fault['call']): Fault | undefined {
    const fault = this.faults.find((candidate) => candidate.call === call);
    if (!fault?.skip) return fault && this.faults.splice(this.faults.indexOf(fault), 1)[0];
    fault.skip--;
    return undefined;
  }

  private gossip(): ClusterInfo {
    const { LEADER, FOLLOWER } = MemberInfo.VNodeState;
    return new ClusterInfo().setMembersList(
      this.cluster.nodes.map((node) =>
        new MemberInfo()
          .setInstanceId(new UUID().setString(randomUUID()))
          .setState(node === this.cluster.leader ? LEADER : FOLLOWER)
          .setIsAlive(node.server !== undefined)
          .setHttpEndPoint(
            new EndPoint().setAddress('127.0.0.1').setPort(node.advertisedPort ?? node.port),
          ),
      ),
    );
  }

  private credentials(): ServerCredentials {
    if (!this.security) return ServerCredentials.createInsecure();
    const { certFile, keyFile } = this.security;
    const pair = { cert_chain: readFileSync(certFile), private_key: readFileSync(keyFile) };
    return ServerCredentials.createSsl(null, [pair]);
  }
}

const accessDenied = () =>
  failure(status.PERMISSION_DENIED, 'Access denied', { exception: 'access-denied' });

function features(version: Version): SupportedMethods {
  const methods = ['read', 'append', 'batchappend'].map((name) =>
    new SupportedMethod().setServiceName('event_store.client.streams.streams').setMethodName(name),
  );
  return new SupportedMethods().setEventStoreServerVersion(BUILDS[version]).setMethodsList(methods);
}

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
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
import { append } from './appends';
import { Log } from './log';
import { read } from './reads';
import { type Failure, failure } from './wire';

export interface Security {
  certFile: string;
  keyFile: string;
  /** As `name:password`. Without it, only callers who claim to be nobody are let in. */
  user?: string;
}

/** A call that ends with `status`, or falls silent without one. */
export interface Fault {
  call: 'append' | 'read';
  status?: status;
  /** How many calls of this kind pass first. */
  skip?: number;
  /** For a read, the messages that are sent first. For an append, 1 means that it is stored first. */
  after?: number;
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
  readonly counts = { batchAppends: 0, messagesRead: 0 };
  /** Each read or subscription that is open. Aborting one ends it with status OK. */
  readonly openReads = new Set<AbortController>();
  private server: Server | undefined;

  private constructor(
    readonly port: number,
    private readonly security?: Security,
  ) {}

  static async start(security?: Security): Promise<StandIn> {
    const node = new StandIn(await freePort(), security);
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
    const server = new Server({ 'grpc.max_receive_message_length': 17 * 1024 * 1024 });
    server.addService(StreamsService, {
      append: this.append.bind(this),
      read: this.read.bind(this),
      // Offered, so the client takes it unless it is kept from doing so; never served.
      batchAppend: (call: ServerDuplexStream<unknown, unknown>) => {
        this.counts.batchAppends++;
        call.emit('error', failure(status.UNIMPLEMENTED, 'The hub must use Append'));
      },
    });
    server.addService(ServerFeaturesService, {
      getSupportedMethods: (_: unknown, reply: sendUnaryData<unknown>) => reply(null, features()),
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
    const messages: AppendReq[] = [];
    call.on('data', (message) => messages.push(message));
    call.on('end', () => {
      // A call that was cut off also ends, and its cancellation is known a moment later.
      setImmediate(() => {
        if (call.cancelled) return;
        try {
          this.admit(call.metadata);
          const fault = this.takeFault('append');
          if (!fault) return reply(null, append(this.log, messages));
          if (fault.after) append(this.log, messages);
          if (fault.status) reply(failure(fault.status, 'A fault was switched on'));
        } catch (error) {
          reply(error as Failure);
        }
      });
    });
  }

  private async read(call: ServerWritableStream<ReadReq, ReadResp>): Promise<void> {
    const ending = new AbortController();
    const { signal } = ending;
    this.openReads.add(ending);
    call.once('cancelled', () => ending.abort());
    try {
      this.admit(call.metadata);
      const fault = this.takeFault('read');
      let sent = 0;
      for await (const message of read(this.log, call.request.getOptions()!, signal)) {
        if (signal.aborted || (fault && sent++ === (fault.after ?? 0))) break;
        this.counts.messagesRead++;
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
    if (user && !authorization)
      throw failure(status.PERMISSION_DENIED, 'Access denied', { exception: 'access-denied' });

    const { leader } = this.cluster;
    if (leader !== this && headers.get('requires-leader')[0] === 'true') {
      throw failure(status.NOT_FOUND, 'This node is not the leader', {
        exception: 'not-leader',
        'leader-endpoint-host': '127.0.0.1',
        'leader-endpoint-port': `${leader.port}`,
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
          .setHttpEndPoint(new EndPoint().setAddress('127.0.0.1').setPort(node.port)),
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

function features(): SupportedMethods {
  const methods = ['read', 'append', 'batchappend'].map((name) =>
    new SupportedMethod().setServiceName('event_store.client.streams.streams').setMethodName(name),
  );
  return new SupportedMethods().setEventStoreServerVersion('24.10.14').setMethodsList(methods);
}

import { randomUUID } from 'node:crypto';
import { type Answer, type Call, type Route, Simulator } from './simulator';

interface Bol {
  id: string;
  appointmentId: string;
  documentUrl: string;
  originalDocId: string;
  signedDocId: string | null;
  signedAt: string | null;
}

interface Visit {
  record: object;
  containers: object[];
}

const NOT_FOUND: Answer = { status: 404, body: { statusCode: 404, message: 'Not Found' } };

/** Its login is any email, with `key` as the password. */
export class OpendockSimulator extends Simulator {
  readonly appointments = new Map<string, Record<string, unknown>>();
  /** By appointment. */
  readonly bols = new Map<string, Bol>();
  readonly documents = new Map<string, Buffer>();
  /** Names by id. */
  readonly companies = new Map<string, string>();
  /** Each dock's warehouse. */
  readonly docks = new Map<string, string>();
  /** The answers to custom forms. */
  readonly formData: { objectId: string; label: string; type: string; value: string }[] = [];
  /** Clear it to end every session. */
  readonly tokens = new Map<string, { expiresAt: number }>();
  tokenSeconds = 3600;

  private readonly visits = new Map<string, Visit>();
  private clock = 0;

  protected readonly routes: Route[] = [
    { operation: 'log_in', method: 'POST', path: /^\/auth\/login$/, handle: () => this.logIn() },
    { operation: 'post_bol', method: 'POST', path: /^\/bol$/, handle: (call) => this.post(call) },
    reading('read_visit', /^\/asset-visit\/([^/]+)$/, (id) => this.visits.get(id)?.record),
    reading(
      'read_trailer',
      /^\/asset-visit\/([^/]+)\/arrival-container$/,
      (id) => this.visits.get(id)?.containers,
    ),
    reading('read_company', /^\/company\/([^/]+)$/, (id) =>
      this.companies.has(id) ? { id, name: this.companies.get(id) } : undefined,
    ),
    reading('read_dock', /^\/dock\/([^/]+)$/, (id) =>
      this.docks.has(id) ? { data: { id, warehouseId: this.docks.get(id) } } : undefined,
    ),
    {
      operation: 'read_forms',
      method: 'GET',
      path: /^\/custom-forms\/form-data$/,
      handle: (call) => this.listFormData(call),
    },
    reading('read_bol', /^\/bol\/appointment\/([^/]+)$/, (id) => {
      const bol = this.bols.get(id);
      return bol && described(bol);
    }),
    reading('download_document', /^\/document\/([^/]+)\/download$/, (id) => this.documents.get(id)),
  ];

  /** Books the appointment if it is new. */
  setStatus(id: string, status: string, fields: object = {}): void {
    const now = this.now();
    const before = this.appointments.get(id);
    const statusTimeline = { ...(before?.statusTimeline as object), [status]: now };
    const booked = { id, start: now, refNumbers: [`PO-${id}`], isActive: true };
    const record = { ...booked, ...before, ...fields, status, statusTimeline };
    this.appointments.set(id, { ...record, lastChangedDateTime: now });
    this.announce('Appointment', before ? 'Update' : 'Create', this.appointments.get(id));
  }

  /** A truck comes to the gate. Gives the visit's id. */
  arrive(appointmentId: string | null, trailer = 'TR-5301', fields: object = {}): string {
    const [id, createDateTime] = [randomUUID(), this.now()];
    const usual = { visitType: 'LiveLoad', companyHint: 'Example Freight', licensePlate: 'EX 100' };
    this.visits.set(id, {
      record: {
        id,
        appointmentId,
        warehouseId: 'warehouse-1',
        ...usual,
        ...fields,
        createDateTime,
        lastChangedDateTime: createDateTime,
      },
      containers: [
        { id: randomUUID(), type: 'Chassis', code: 'CH-1' },
        { id: randomUUID(), type: 'Trailer', code: trailer },
      ],
    });
    this.announceVisit(id, 'Arrived');
    return id;
  }

  /** The gate takes a visit off its appointment, and may put it on another. */
  relink(visitId: string, appointmentId: string | null): void {
    const { record } = this.visits.get(visitId) as Visit;
    Object.assign(record, { appointmentId, lastChangedDateTime: this.now() });
    this.announceVisit(visitId, appointmentId ? 'Appointment Linked' : 'Appointment Unlinked');
  }

  /** The driver signs. Gives the signed document. */
  sign(appointmentId: string): Buffer {
    const bol = this.bols.get(appointmentId) as Bol;
    const original = this.documents.get(bol.originalDocId) as Buffer;
    const signed = Buffer.concat([original, Buffer.from('\n% Signed by the driver\n')]);
    [bol.signedDocId, bol.signedAt] = [randomUUID(), this.now()];
    this.documents.set(bol.signedDocId, signed);
    this.announce('Bol', 'Update', { ...bol });
    return signed;
  }

  deleteBol(appointmentId: string): void {
    this.announce('Bol', 'Delete', this.bols.get(appointmentId));
    this.bols.delete(appointmentId);
  }

  protected refuseCredentials({ operation, headers, json }: Call): Answer | undefined {
    const session = this.tokens.get(headers.authorization?.replace('Bearer ', '') ?? '');
    const isRight =
      operation === 'log_in' ? json.password === this.key : (session?.expiresAt ?? 0) > Date.now();
    return isRight ? undefined : { status: 401, body: { message: 'Unauthorized' } };
  }

  protected decline(): Answer {
    return { status: 400, body: { message: 'The document could not be used' } };
  }

  private logIn(): Answer {
    const token = `simulated-token-${randomUUID()}`;
    this.tokens.set(token, { expiresAt: Date.now() + this.tokenSeconds * 1000 });
    return { status: 201, body: { access_token: token, expires_in: this.tokenSeconds } };
  }

  /** Fetches the document, as Opendock does, and fails if it can't. */
  private async post({ json }: Call): Promise<Answer> {
    const [appointmentId, documentUrl] = [String(json.appointmentId), String(json.documentUrl)];
    if (!this.appointments.has(appointmentId)) return NOT_FOUND;
    const bytes = await fetchOnLoopback(documentUrl).catch(() => undefined);
    if (bytes?.toString('latin1', 0, 5) !== '%PDF-') return this.decline();

    const ids = { id: randomUUID(), appointmentId, originalDocId: randomUUID() };
    const bol = { ...ids, documentUrl, signedDocId: null, signedAt: null };
    this.documents.set(bol.originalDocId, bytes);
    this.bols.set(appointmentId, bol);
    this.effects.push({ name: 'bol', id: appointmentId });
    this.announce('Bol', 'Create', { ...bol });
    return { status: 201, body: { id: bol.id } };
  }

  private listFormData({ query }: Call): Answer {
    const [field, , values = ''] = query.get('filter')?.split('||') ?? [];
    const data = this.formData.filter(
      ({ objectId }) => field !== 'objectId' || values.split(',').includes(objectId),
    );
    return { body: { data, count: data.length, total: data.length, page: 1, pageCount: 1 } };
  }

  private announceVisit(assetVisitId: string, eventType: string): void {
    const event = { id: randomUUID(), eventType, assetVisitId, lastChangedDateTime: this.now() };
    this.announce('AssetVisitEvent', 'Create', event);
  }

  private announce(entity: string, operation: string, record: object | undefined): void {
    const { documentUrl, ...data } = record as { documentUrl?: string };
    this.onWebhook({ entity, operation, data, sentAt: this.now() });
  }

  /** No two changes share a time. */
  private now(): string {
    this.clock = Math.max(Date.now(), this.clock + 1);
    return new Date(this.clock).toISOString();
  }
}

function reading(operation: string, path: RegExp, find: (id: string) => unknown): Route {
  const handle = ({ params: [id = ''] }: Call): Answer => {
    const body = find(id);
    return body === undefined ? NOT_FOUND : { body };
  };
  return { operation, method: 'GET', path, handle };
}

function described({ id, originalDocId, documentUrl, signedDocId, signedAt }: Bol): object {
  const signedDoc = signedDocId && { id: signedDocId, externalKey: `s3://example/${signedDocId}` };
  return { id, originalDoc: { originalDocId, externalKey: documentUrl }, signedDoc, signedAt };
}

async function fetchOnLoopback(url: string): Promise<Buffer | undefined> {
  if (!['127.0.0.1', 'localhost', '[::1]'].includes(new URL(url).hostname)) return undefined;
  const response = await fetch(url, { redirect: 'error' });
  return response.ok ? Buffer.from(await response.arrayBuffer()) : undefined;
}

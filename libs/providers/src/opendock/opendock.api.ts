import {
  appointment,
  type BolSystem,
  DOCUMENT_MIB,
  type FoundBol,
  type FoundVisit,
} from '#appointment';
import { type Report, report } from '#event-sourcing';
import { type Field, ifReadable, PayloadError } from '#inbox';
import { type ApiRequest, CallRefused, type Http, path, type Reply, type Token } from '#sagas';
import { isSoftDeleted, isTurnedAway, sealsIn, visitFacts } from './opendock.records';
import type { OpendockSettings } from './opendock.settings';

const WORTH_FETCHING = [
  'Arrived',
  'Appointment Linked',
  'Appointment Unlinked',
  'RejectedByCheckin',
  'RejectedByWarehouse',
];
/** These are passed through when the visit has no appointment, which it may have had until then. */
const VISIT_CHANGES = ['AssetVisit.Update', 'AssetVisit.Delete'];
/** A chassis has a code too, but isn't what the load is in. */
const CARRIES_THE_LOAD = ['Trailer', 'Reefer', 'Container', 'Oversized'];

export class OpendockApi implements BolSystem {
  constructor(
    private readonly http: Http,
    private readonly settings: OpendockSettings,
  ) {}

  visitIn(eventType: string, payload: Field): ReturnType<BolSystem['visitIn']> {
    const event = payload.get('data');
    if (VISIT_CHANGES.includes(eventType)) return { id: event.get('id').id(), isEdit: true };
    if (eventType !== 'AssetVisitEvent.Create') return undefined;
    const isWorthIt = WORTH_FETCHING.includes(event.get('eventType').text() ?? '');
    return isWorthIt ? { id: event.get('assetVisitId').id(), isEdit: false } : undefined;
  }

  async visit(id: string): Promise<FoundVisit | undefined> {
    const reply = await this.ifFound(get('read_visit', path`/asset-visit/${id}`));
    if (!reply) return undefined;
    const record = recordIn(reply);
    const appointmentId = record.get('appointmentId').optionalId();
    if (!appointmentId || isSoftDeleted(record) || isTurnedAway(record)) return { report: null };

    const { company, carrier, ...facts } = visitFacts(record);
    const name = company ? await this.companyName(company.id) : null;
    const containers = await this.containers(id);
    const visit = {
      id,
      ...facts,
      company: company && { ...company, name },
      carrier: name ?? carrier,
      trailerNumber: trailersIn(containers) || record.get('trailerNumber').text(),
      seals: await this.seals([id, ...containers.flatMap((each) => each.get('id').text() ?? [])]),
    };
    // It holds as of now. The visit's own time need not move with its link, trailers or forms.
    return {
      report: report(appointment, 'AppointmentVisitRecorded', appointmentId, null, { visit }),
    };
  }

  async details(appointmentId: string, dockId: string | null): Promise<Report | undefined> {
    const facts = {
      facilityId: dockId ? await this.warehouseOf(dockId) : undefined,
      formSeals: await this.seals([appointmentId]),
    };
    if (!facts.facilityId && !facts.formSeals) return undefined;
    return report(appointment, 'AppointmentDetailsFetched', appointmentId, null, facts);
  }

  async bolOf(appointmentId: string): Promise<FoundBol | undefined> {
    const reply = await this.ifFound(get('read_bol', path`/bol/appointment/${appointmentId}`));
    const bol = reply && recordIn(reply);
    if (!bol || isEmpty(bol)) return undefined;
    const id = bol.get('id').id();
    // Never `null`, which could outrank a signature whose webhook came meanwhile.
    const known = (field: Field): string | undefined => field.optionalId() ?? undefined;
    const facts = {
      id,
      originalDocumentId: known(bol.get('originalDoc').get('id', 'originalDocId')),
      signedDocumentId: known(bol.get('signedDoc').get('id')),
      signedAt: bol.get('signedAt').time() ?? undefined,
    };
    const type = facts.signedDocumentId ? 'AppointmentBolSigned' : 'AppointmentBolAttached';
    return { id, report: report(appointment, type, appointmentId, null, { bol: facts }) };
  }

  async postBol(appointmentId: string, documentUrl: string): Promise<FoundBol> {
    const json = { appointmentId, documentUrl };
    const reply = await this.send({ operation: 'post_bol', method: 'POST', path: '/bol', json });
    const bol = { id: recordIn(reply).get('id').id() };
    const attached = report(appointment, 'AppointmentBolAttached', appointmentId, null, { bol });
    return { ...bol, report: attached };
  }

  /** It may redirect to a file store. The HTTP layer takes no token there. */
  async download(documentId: string): Promise<Buffer> {
    const request = get('download_document', path`/document/${documentId}/download`);
    const { bytes } = await this.send({ ...request, maxBytes: DOCUMENT_MIB << 20 });
    if (bytes.length === 0) throw new PayloadError('The signed document is empty');
    return bytes;
  }

  private async containers(visitId: string): Promise<Field[]> {
    const to = path`/asset-visit/${visitId}/arrival-container`;
    const reply = await this.ifFound(get('read_trailer', to));
    return (reply && recordIn(reply))?.list((each) => each) ?? [];
  }

  private async companyName(id: string): Promise<string | null> {
    const company = await this.ifAllowed(get('read_company', path`/company/${id}`));
    return ifReadable(() => company?.get('name').text()) ?? null;
  }

  private async warehouseOf(dockId: string): Promise<string | undefined> {
    const record = await this.ifAllowed(get('read_dock', path`/dock/${dockId}`));
    // The API's description has a list of one here.
    const dock = Array.isArray(record?.value) ? record.at('0') : record;
    return ifReadable(() => dock?.get('warehouseId').text()) ?? undefined;
  }

  /** From the forms that were filled in for these records. */
  private async seals(ids: string[]): Promise<string[] | undefined> {
    const query = { filter: `objectId||$in||${ids.join()}` };
    const answers = await this.ifAllowed({
      ...get('read_forms', '/custom-forms/form-data'),
      query,
    });
    const isOwn = (answer: Field): boolean => ids.includes(answer.get('objectId').text() ?? '');
    return (answers && sealsIn(answers, isOwn)) ?? undefined;
  }

  /** For a record that the account may have no right to. The flow judges whether it can do without. */
  private async ifAllowed(request: ApiRequest): Promise<Field | undefined> {
    const reply = await this.ifFound(request, [400, 403, 404]);
    return reply && ifReadable(() => recordIn(reply));
  }

  private send(request: ApiRequest): Promise<Reply> {
    return this.http.withToken(
      () => this.logIn(),
      (token) => this.sendWith(token, request),
    );
  }

  /** Only the request's own 404 means "none", never the login's. */
  private ifFound(request: ApiRequest, none = [404]): Promise<Reply | undefined> {
    return this.http.withToken(
      () => this.logIn(),
      (token) =>
        this.sendWith(token, request).catch((error: unknown) => {
          if (error instanceof CallRefused && none.includes(error.reply?.status ?? 0))
            return undefined;
          throw error;
        }),
    );
  }

  private sendWith(token: string, request: ApiRequest): Promise<Reply> {
    return this.http.send({ ...request, headers: { authorization: `Bearer ${token}` } });
  }

  private async logIn(): Promise<Token> {
    const { email, password } = this.settings.api ?? {};
    const reply = await this.http.send({
      operation: 'log_in',
      method: 'POST',
      path: '/auth/login',
      json: { email, password },
      repeatable: true,
    });
    const value = reply.json().get('access_token').text() ?? '';
    if (!/^[!-~]+$/.test(value)) throw new PayloadError('The login gave no usable access_token');
    return { value, lifetimeMs: (reply.json().get('expires_in').number() ?? 3600) * 1000 };
  }
}

function get(operation: string, to: string): ApiRequest {
  return { operation, method: 'GET', path: to };
}

/** Some of Opendock's routes wrap their record in `data`. */
function recordIn(reply: Reply): Field {
  const body = reply.json();
  return body.isObject && body.get('data').value !== undefined ? body.get('data') : body;
}

function trailersIn(containers: Field[]): string {
  const loaded = containers.filter((each) =>
    CARRIES_THE_LOAD.includes(each.get('type').text() ?? ''),
  );
  return loaded.flatMap((each) => each.get('code').text() ?? []).join(', ');
}

function isEmpty(record: Field): boolean {
  return !record.isGiven || Object.keys(record.value as object).length === 0;
}

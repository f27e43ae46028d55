import { appointment, type BolSystem, DOCUMENT_MIB, type FoundBol } from '#appointment';
import { type Report, report } from '#event-sourcing';
import { type Field, PayloadError } from '#inbox';
import { type ApiRequest, CallRefused, type Http, path, type Reply, type Token } from '#sagas';
import type { OpendockSettings } from './opendock.settings';

const WORTH_FETCHING = ['Arrived', 'Appointment Linked'];
/** A chassis has a code too, but isn't what the load is in. */
const CARRIES_THE_LOAD = ['Trailer', 'Reefer', 'Container', 'Oversized'];

export class OpendockApi implements BolSystem {
  constructor(
    private readonly http: Http,
    private readonly settings: OpendockSettings,
  ) {}

  visitIn(eventType: string, payload: Field): string | undefined {
    if (eventType !== 'AssetVisitEvent.Create') return undefined;
    const event = payload.get('data');
    const isWorthIt = WORTH_FETCHING.includes(event.get('eventType').text() ?? '');
    return isWorthIt ? event.get('assetVisitId').id() : undefined;
  }

  async visit(id: string): Promise<Report | undefined> {
    const visit = recordIn(await this.send(get('read_visit', path`/asset-visit/${id}`)));
    const appointmentId = visit.get('appointmentId').optionalId();
    if (!appointmentId) return undefined;
    const facts = {
      id,
      type: visit.get('visitType').text(),
      carrier: visit.get('companyHint').text(),
      licensePlate: visit.get('licensePlate').text(),
      trailerNumber: (await this.trailers(id)) || visit.get('trailerNumber').text(),
    };
    const time = visit.get('lastChangedDateTime').time();
    return report(appointment, 'AppointmentVisitRecorded', appointmentId, time, { visit: facts });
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

  private async trailers(visitId: string): Promise<string> {
    const to = path`/asset-visit/${visitId}/arrival-container`;
    const reply = await this.ifFound(get('read_trailer', to));
    const codes = (reply && recordIn(reply))?.list((each) =>
      CARRIES_THE_LOAD.includes(each.get('type').text() ?? '') ? each.get('code').text() : null,
    );
    return codes?.filter(Boolean).join(', ') ?? '';
  }

  private send(request: ApiRequest): Promise<Reply> {
    return this.http.withToken(
      () => this.logIn(),
      (token) => this.sendWith(token, request),
    );
  }

  /** Only the request's own 404 means "none", never the login's. */
  private ifFound(request: ApiRequest): Promise<Reply | undefined> {
    return this.http.withToken(
      () => this.logIn(),
      (token) =>
        this.sendWith(token, request).catch((error: unknown) => {
          if (error instanceof CallRefused && error.reply?.status === 404) return undefined;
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

function isEmpty(record: Field): boolean {
  return !record.isGiven || Object.keys(record.value as object).length === 0;
}

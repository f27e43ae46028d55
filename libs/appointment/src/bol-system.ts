import type { Report } from '#event-sourcing';
import { Field } from '#inbox';
import { Port } from '#sagas';

export const DOCUMENT_MIB = 10;

export interface FoundBol {
  id: string;
  report: Report;
}

/** A provider at whose dock the driver signs the bill of lading. */
export interface BolSystem {
  /** The visit that a delivery which was passed through gives reason to fetch. */
  visitIn(eventType: string, payload: Field): string | undefined;
  /** Nothing for a visit that has no appointment. */
  visit(id: string): Promise<Report | undefined>;
  bolOf(appointmentId: string): Promise<FoundBol | undefined>;
  postBol(appointmentId: string, documentUrl: string): Promise<FoundBol>;
  download(documentId: string): Promise<Buffer>;
}

export const bolSystem = new Port<BolSystem>('bills of lading');

import type { Report } from '#event-sourcing';
import { Field } from '#inbox';
import { Port } from '#sagas';

export const DOCUMENT_MIB = 10;

export interface FoundBol {
  id: string;
  report: Report;
}

export interface FoundVisit {
  /** For the appointment that it belongs to, if there is one. */
  report: Report | null;
}

/** A provider at whose dock the driver signs the bill of lading. */
export interface BolSystem {
  /** The visit that a passed delivery gives reason to fetch: for an edit, only if it was before. */
  visitIn(eventType: string, payload: Field): { id: string; isEdit: boolean } | undefined;
  /** Nothing if the provider has no such visit. */
  visit(id: string): Promise<FoundVisit | undefined>;
  /** What a bill needs and no webhook gives: seals, and the warehouse of `dockId`. */
  details(appointmentId: string, dockId: string | null): Promise<Report | undefined>;
  bolOf(appointmentId: string): Promise<FoundBol | undefined>;
  postBol(appointmentId: string, documentUrl: string): Promise<FoundBol>;
  download(documentId: string): Promise<Buffer>;
}

export const bolSystem = new Port<BolSystem>('bills of lading');

import { type Static, Type } from '@sinclair/typebox';
import { Nullable, Text } from '#event-sourcing';

export const Finding = Type.Object({
  stream: Type.String(),
  problem: Type.String(),
  repair: Type.String({ description: 'The command that puts it right' }),
});
export type Finding = Static<typeof Finding>;

export const Behind = Type.Object({
  consumer: Type.String(),
  events: Type.Integer({ description: 'Of this page, that it has yet to read' }),
  firstStream: Type.String(),
  checkpoint: Text,
  fault: Text,
});
export type Behind = Static<typeof Behind>;

/** What one page of the log showed. */
export const Examination = Type.Object({
  events: Type.Integer(),
  deliveries: Type.Integer(),
  findings: Type.Array(Finding),
  behind: Type.Array(Behind, { description: 'Ask for the page again to see if they move' }),
  upTo: Nullable(Type.String({ description: "The log's end when the first page was read" })),
  next: Nullable(Type.String({ description: 'null after the last page' })),
});
export type Examination = Static<typeof Examination>;

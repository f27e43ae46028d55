import { CommandBus, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { ReportCommand, ReportHandler } from '#event-sourcing/runtime';
import type { Cause } from '#event-store';
import { type Caller, Problem } from '#platform/runtime';
import { about } from '#sagas';
import { type Accepted, FlowCommand, FlowRequests, KeepDocument, Sagas } from '#sagas/runtime';
import { appointment } from './appointment';
import { bolSaga } from './bol.saga';

export class ReportAppointment extends ReportCommand {}

@CommandHandler(ReportAppointment)
export class ReportAppointmentHandler extends ReportHandler {}

/** Gives the appointment a bill of lading of the user's own, to be posted. */
export class UploadBol extends FlowCommand {
  constructor(
    source: string,
    externalId: string,
    readonly pdf: Buffer,
    caller: Caller,
    readonly cause: Cause,
  ) {
    super(source, externalId, caller);
  }
}

@CommandHandler(UploadBol)
export class UploadBolHandler implements ICommandHandler<UploadBol> {
  constructor(
    private readonly sagas: Sagas,
    private readonly flows: FlowRequests,
    private readonly commands: CommandBus,
  ) {}

  async execute(command: UploadBol): Promise<Accepted> {
    const { pdf, cause } = command;
    const { source } = await this.sagas.switchedOn(bolSaga.name, command.source);
    if (!isPdf(pdf) || !pdf.includes('%%EOF'))
      throw new Problem(422, 'The body is not a whole PDF');
    const subject = about(appointment)({ key: command.externalId, source: source.name });
    const input = await this.commands.execute(
      new KeepDocument(source, subject, pdf, 'public', cause),
    );
    return this.flows.submit(bolSaga, command, { name: 'upload', input });
  }
}

export function isPdf(bytes: Buffer): boolean {
  return bytes.subarray(0, 1024).includes('%PDF-');
}

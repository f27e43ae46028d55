import { WritingFlowSettings } from '#sagas';

export class RefundSettings extends WritingFlowSettings {}

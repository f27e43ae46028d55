export { FLOW_FINISHED, FLOW_NEEDS_ATTENTION, FLOW_STARTED } from './flow-events';
export { FlowsModule } from './flows.module';
export { flowsSchema } from './flows.schema';
export { Switches } from './switches';
export { FlowView, flowViewOf } from './flow-view';

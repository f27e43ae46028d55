export * from './escrow-agent';
export { escrowSaga } from './escrow.saga';
export * from './escrow.settings';
export * from './escrow';

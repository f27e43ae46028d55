export * from './escrow-agent';
export * from './escrow.settings';
export * from './escrow';

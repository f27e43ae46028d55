export * from './links/keys';
export * from './model/aggregate';
export * from './model/kinds';
export * from './model/lifecycle';
export * from './model/merge';
export * from './model/money';
export * from './model/roster';
export * from './model/schema';

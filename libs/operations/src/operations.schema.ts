import type { Schema } from '#database';

export const operationsSchema: Schema = { entities: [], migrations: [] };

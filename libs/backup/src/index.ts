export { exportLog } from './export';
export { importLog } from './import';
export { assertNoUnfinishedImport, backupSchema } from './unfinished-import';

export * from './appointment-directory';
export * from './appointment';
export * from './bol-system';
export { bolSaga } from './bol.saga';
export * from './bol.settings';
export { detailsSaga } from './details.saga';
export * from './details.settings';
export * from './validator/validator.settings';

export { aggregates } from '#providers';

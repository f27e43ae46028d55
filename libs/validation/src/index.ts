export { validationSchema } from './bookings/uses.schema';
export { ValidationModule } from './validation.module';

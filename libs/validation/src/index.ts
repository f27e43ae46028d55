export { validationSchema } from './bookings/uses.schema';
export { ValidationModule } from './validation.module';
export { readUpload, takeAsBytes } from './lists/upload';

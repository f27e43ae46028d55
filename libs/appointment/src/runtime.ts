export * from './appointment.module';
export * from './validator/bookings/uses.schema';

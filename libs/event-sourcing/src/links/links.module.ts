import { Module } from '@nestjs/common';
import { ConsumersModule } from '../consumers/consumers.module';
import { Linker } from './linker';
import { Links } from './links';
import { LinksController } from './links.controller';

@Module({
  imports: [ConsumersModule],
  controllers: [LinksController],
  providers: [Links, Linker],
  exports: [Links, Linker],
})
export class LinksModule {}

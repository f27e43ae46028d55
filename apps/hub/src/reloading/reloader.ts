import { log, messageOf, Refused } from '#platform';
import { type HubConfig, readConfig } from '../configuration';
import { type Reloaded, takeUp } from './take-up';

/** Reads the configuration of a running hub again, with its .env file and its mappings. */
export class Reloader {
  /** Starts and stops what has been added and removed. A reload doesn't wait for it. */
  afterReload = (): Promise<void> => Promise.resolve();

  constructor(
    private readonly running: HubConfig,
    private readonly file?: string,
  ) {}

  /** Throws `Refused`, and changes nothing, if the file can't be used. */
  reload(): Reloaded {
    const reloaded = takeUp(this.running, this.read());
    log.level = this.running.logLevel;
    this.afterReload().catch((error: unknown) =>
      log.warn({ fault: messageOf(error) }, 'Part of the reload waits for the database'),
    );
    if (reloaded.needsRestart.length === 0) log.info(reloaded, 'Configuration reloaded');
    else log.warn(reloaded, 'Configuration reloaded, but for the settings that need a restart');
    return reloaded;
  }

  /** Nobody waits for the answer to a signal, so the log is where a refusal is told. */
  reloadOnSignal(): void {
    process.on('SIGHUP', () => {
      try {
        this.reload();
      } catch (error) {
        if (!(error instanceof Refused)) throw error;
      }
    });
  }

  private read(): HubConfig {
    if (this.file === undefined)
      throw new Refused('no_configuration_file', 'This hub was not started from a file');
    try {
      return readConfig(this.file, this.running);
    } catch (error) {
      const message = `The old configuration stays in force. ${messageOf(error)}`;
      log.error({ reason: message }, 'Reload refused');
      throw new Refused('bad_configuration', message);
    }
  }
}

import { mkdir, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { messageOf } from '@shared/errors';
import type { DeviceInfo, SourceSettings } from '@shared/media/devices';
import { type Settings, SETTINGS_VERSION, settingsSchema } from '@shared/settings';
import { errorCode, fileError } from '../system/file-errors';
import { homeFolder } from '../system/paths';
import { writeWholeFile } from '../system/pending-file';
import { readTextFile } from '../system/text-file';

const settingsPath = (): string => join(homeFolder(), 'settings.json');
const freshSettings = (): Settings => settingsSchema.parse({ version: SETTINGS_VERSION });

/** The user's settings, saved whole after each change. */
export class SettingsFile {
  private saving: Promise<void> = Promise.resolve();
  private unsaved = false;

  private constructor(
    public values: Settings,
    private readonly warn: (message: string) => void,
  ) {}

  /** A file that cannot be used is set aside, never overwritten, and `warn` is told. */
  static async load(warn: (message: string) => void): Promise<SettingsFile> {
    try {
      return new SettingsFile(await readSettings(), warn);
    } catch (error) {
      const aside = `${settingsPath()}.set-aside-${new Date().toISOString().replace(/\D/g, '').slice(0, 14)}`;
      const kept = await rename(settingsPath(), aside).then(
        () => ` The file was set aside as ${aside}.`,
        () => '',
      );
      warn(`The settings could not be used, so Capstan starts with its defaults: ${messageOf(error)}${kept}`);
      return new SettingsFile(freshSettings(), warn);
    }
  }

  change(changes: Partial<Settings>): void {
    this.values = { ...this.values, ...changes };
    if (this.unsaved) return;
    this.unsaved = true;
    this.saving = this.saving.then(() => this.save());
  }

  saved(): Promise<void> {
    return this.saving;
  }

  private async save(): Promise<void> {
    this.unsaved = false;
    const [path, text] = [settingsPath(), `${JSON.stringify(this.values, null, 2)}\n`];
    try {
      await mkdir(dirname(path), { recursive: true });
      await writeWholeFile(path, true, (temporaryPath) => writeFile(temporaryPath, text));
    } catch (error) {
      this.warn(`The settings were not saved. ${fileError(error, 'write', path).message}`);
    }
  }
}

/** The input, standard, crop and controls that were set for this camera in the window. */
export async function readCameraSettings({ stableKey, ambiguous }: DeviceInfo): Promise<SourceSettings> {
  const settings = ambiguous ? null : await readSettings().catch(() => null);
  return settings?.cameras[stableKey]?.source ?? {};
}

export async function readSettings(): Promise<Settings> {
  let stored: unknown;
  try {
    stored = JSON.parse(await readTextFile(settingsPath()));
  } catch (error) {
    if (errorCode((error as Error).cause) === 'ENOENT') return freshSettings();
    throw error instanceof SyntaxError ? new Error('the file is damaged.') : error;
  }
  const { data, error } = settingsSchema.safeParse(stored);
  if (data) return data;
  const field = error.issues[0]!.path.join('.');
  throw new Error(
    field === 'version'
      ? 'they are not from this version of Capstan or an earlier one.'
      : `${field || 'the file'} is damaged.`,
  );
}

import type { Choices, DeviceControl, SourceOptions, SourceSettings } from '@shared/media/devices';
import { checkSettings } from '../settings-check';
import type { NativeCamera, NativeChoices, NativeControl, NativeOptions } from './addon';
import type { Handle } from './handle';

/** A native camera's inputs, standards, crop and controls, under ids that can be remembered. */
export class CameraOptions {
  /** The controls as last read. Reading them takes a USB request each, too slow for every step of a slider. */
  private known: NativeOptions | null = null;

  constructor(private readonly handle: Handle<NativeCamera>) {}

  async read(): Promise<SourceOptions> {
    return describe(await this.refresh());
  }

  /** Each step may change what the next can be, so each is checked against the driver's answer at that point. */
  async apply({ input, standard, crop, controls }: SourceSettings): Promise<void> {
    if (input !== undefined) {
      const { current } = (await this.checked({ input })).input!;
      if (Number(input) !== current) await this.handle.call((camera) => camera.selectInput(Number(input)));
    }
    if (standard !== undefined) {
      const { current, options } = (await this.checked({ standard })).standard!;
      const { value } = options.find((option) => option.name === standard)!;
      if (value !== current) await this.handle.call((camera) => camera.selectStandard(value));
    }
    if (crop) {
      await this.checked({ crop });
      await this.handle.call((camera) => camera.setCrop(crop));
    }
    if (input !== undefined || standard !== undefined) this.known = null;
    if (controls) await this.applyControls(controls);
  }

  private async applyControls(values: Record<string, number>): Promise<void> {
    const options = this.known ?? (await this.refresh());
    checkSettings(this.handle.info.name, describe(options), { controls: values });
    const ids = controlIds(options.controls);
    const wanted = options.controls
      .map((control, index) => ({ control, value: values[ids[index]!] }))
      // A manual value is taken only once its automatic setting is off.
      .sort((a, b) => Number(a.control.kind === 'range') - Number(b.control.kind === 'range'));
    for (const { control, value } of wanted) {
      if (value === undefined) continue;
      try {
        await this.handle.call((camera) => camera.setControl(control.key, value));
      } catch (error) {
        // Remembered settings hold values for controls that an automatic setting overrules.
        if (!(await this.refresh()).controls.find(({ key }) => key === control.key)?.inactive) throw error;
      }
    }
  }

  private async checked(settings: SourceSettings): Promise<NativeOptions> {
    const options = await this.refresh();
    checkSettings(this.handle.info.name, describe(options), settings);
    return options;
  }

  private async refresh(): Promise<NativeOptions> {
    return (this.known = await this.handle.call((camera) => camera.options()));
  }
}

function describe({ input, standard, crop, controls, dialogs }: NativeOptions): SourceOptions {
  const ids = controlIds(controls);
  return {
    input: choicesOf(input, ({ value }) => String(value)),
    standard: choicesOf(standard, ({ name }) => name),
    crop,
    controls: controls.map(
      ({ name, kind, range, value, defaultValue, choices, inactive }, index): DeviceControl => ({
        id: ids[index]!,
        name,
        kind,
        ...range,
        value,
        defaultValue,
        inactive,
        ...(kind === 'menu' && { choices }),
      }),
    ),
    dialogs,
  };
}

function choicesOf(
  choices: NativeChoices | null,
  idOf: (option: NativeChoices['options'][number]) => string,
): Choices | null {
  const current = choices?.options.find(({ value }) => value === choices.current) ?? choices?.options[0];
  if (!choices || !current) return null;
  return {
    current: idOf(current),
    options: choices.options.map((option) => ({ id: idOf(option), name: option.name })),
  };
}

/** As v4l2-ctl spells them: `white_balance_automatic`. The driver's number tells apart those that share a name. */
function controlIds(controls: NativeControl[]): string[] {
  const words = controls.map(({ name }) =>
    (name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['control']).join('_'),
  );
  return words.map((word, index) =>
    words.indexOf(word) === index ? word : `${word}_${controls[index]!.key}`,
  );
}

import { type ReactElement, useEffect, useState } from 'react';
import type { SoundInfo } from '@shared/player/clip-info';
import type { WaveChoice, WaveTagChoices } from '@shared/player/export-options';
import { Picker } from '../ui/Fields';
import { ask } from './connection';

const AS_THE_SOURCE = -1;

interface WaveChooserProps {
  track: number;
  source: SoundInfo;
  /** Null leaves the choice to Capstan, which `automatic` puts in words. */
  value: WaveChoice | null;
  automatic: string;
  onChange(value: WaveChoice | null): void;
}

/** A format tag, and then one of the formats that the tag really has. */
export function WaveChooser({ track, source, value, automatic, onChange }: WaveChooserProps): ReactElement {
  const [tags, setTags] = useState<WaveTagChoices[]>([]);
  useEffect(() => void ask('waveChoices', track).then(setTags, () => undefined), [track]);
  const chosen = tags.find(({ formats }) => formats.some(({ codec }) => codec === value?.codec));

  const chooseTag = (wanted: number): void => {
    const distance = ({ codec, sampleRate, channels }: WaveChoice): number =>
      Math.abs(sampleRate - source.sampleRate) +
      Math.abs(channels - source.channels) +
      (codec === source.codec ? 0 : /s16|f32/.test(codec) ? 0.1 : 0.2);
    onChange(
      tags.find(({ tag }) => tag === wanted)?.formats.toSorted((a, b) => distance(a) - distance(b))[0] ??
        null,
    );
  };
  return (
    <div className="pair">
      <Picker
        label="Sound format"
        value={chosen?.tag ?? AS_THE_SOURCE}
        options={[
          { value: AS_THE_SOURCE, name: automatic },
          ...tags.map(({ tag, name }) => ({ value: tag, name })),
        ]}
        onChange={chooseTag}
      />
      {chosen && value && (
        <Picker
          label="Attributes"
          value={value.description}
          options={chosen.formats.map(({ description }) => ({ value: description, name: description }))}
          onChange={(wanted) =>
            onChange(chosen.formats.find(({ description }) => description === wanted) ?? null)
          }
        />
      )}
    </div>
  );
}

import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { PLAIN_MIX, mixSchema } from '@shared/player/player-status';
import { errorCode } from '../../system/file-errors';
import { logError } from '../../system/log';
import { homeFolder } from '../../system/paths';

const MOST_RECENT = 10;

const memorySchema = z.object({
  version: z.literal(1),
  recent: z.array(z.string()).max(MOST_RECENT),
  mix: mixSchema,
  speakerId: z.string().nullable(),
});
type Memory = z.infer<typeof memorySchema>;

let memory: Memory | undefined;
const pathOf = (): string => join(homeFolder(), 'player.json');

/** What the player windows remember between runs. `onDamaged` is told if the file had to be set aside. */
export function playerMemory(onDamaged?: (message: string) => void): Memory {
  if (memory) return memory;
  try {
    return (memory = memorySchema.parse(JSON.parse(readFileSync(pathOf(), 'utf8'))));
  } catch (error) {
    if (errorCode(error) === undefined) {
      renameSync(pathOf(), `${pathOf()}.damaged`);
      onDamaged?.(`The player's settings were damaged, and are set aside as ${pathOf()}.damaged.`);
    }
    return (memory = { version: 1, recent: [], mix: PLAIN_MIX, speakerId: null });
  }
}

export function remember(changes: Partial<Memory>): void {
  memory = { ...playerMemory(), ...changes };
  try {
    mkdirSync(homeFolder(), { recursive: true });
    writeFileSync(`${pathOf()}.new`, JSON.stringify(memory, null, 2));
    renameSync(`${pathOf()}.new`, pathOf());
  } catch (error) {
    logError('saving the settings of the player', error);
  }
}

export function rememberClip(location: string): void {
  remember({
    recent: [location, ...playerMemory().recent.filter((other) => other !== location)].slice(0, MOST_RECENT),
  });
}

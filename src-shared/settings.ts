import { z } from 'zod';
import { methodSchema } from './capture/methods';
import { someParametersSchema } from './parameters/parameters';

export const SETTINGS_VERSION = 1;

const pixels = z.number().int().min(0).max(65_536);

export const sourceSettingsSchema = z.object({
  input: z.string().optional(),
  standard: z.string().optional(),
  crop: z.object({ x: z.number().int(), y: z.number().int(), width: pixels, height: pixels }).optional(),
  controls: z.record(z.string(), z.number()).optional(),
});

export const displaySchema = z.object({
  mirror: z.boolean().default(false),
  aspect: z.enum(['source', '4:3', '16:9', 'stretch']).default('source'),
  scale: z.enum(['fit', 'fill', 'actual']).default('fit'),
  /** Pictures a second; 0 shows all. */
  previewRate: z.number().min(0).max(240).default(0),
});

/** A device that was chosen: its id then, and what finds it again when ids have moved. */
const chosenSchema = z.object({ id: z.string(), stableKey: z.string(), name: z.string() });
const choiceSchema = z.union([z.literal('none'), chosenSchema]);

/** settings.json. Every field has a default, so that a file from an earlier release opens as it is. */
export const settingsSchema = z.looseObject({
  version: z.literal(SETTINGS_VERSION),
  /** Null until the user has chosen. */
  camera: choiceSchema.nullable().default(null),
  microphone: choiceSchema.nullable().default(null),
  /** By each camera's stable key. */
  cameras: z
    .record(z.string(), z.object({ mode: z.string().optional(), source: sourceSettingsSchema.default({}) }))
    .default({}),
  /** Null for the usual folder. */
  folder: z.string().nullable().default(null),
  snapshotFormat: z.enum(['png', 'jpeg', 'bmp']).default('png'),
  parameters: someParametersSchema.default({}),
  method: methodSchema.prefault({}),
  /** The tape method's own, over its preset. */
  tapeParameters: someParametersSchema.default({}),
  otherCameras: z.array(chosenSchema).default([]),
  /** The stop-motion film in hand. */
  film: z.string().nullable().default(null),
  display: displaySchema.prefault({}),
  panelOpen: z.boolean().default(false),
});

export type Settings = z.infer<typeof settingsSchema>;
export type Display = z.infer<typeof displaySchema>;
export type DeviceChoice = z.infer<typeof choiceSchema>;

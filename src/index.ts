/** Every export is a promise that later releases keep. */
export { DeviceError, type DeviceErrorCode } from "./devices/device.js";
export { type Diagnostic, type DiagnosticCode, SongError } from "./common/diagnostic.js";
export { SongBuilder, type SongSettings } from "./library/builder.js";
export { OptionError } from "./options/option-error.js";
export { openPlayer, type Player, type QueueOptions } from "./library/open-player.js";
export { play, type PlayOptions, type PlayResult } from "./library/play.js";
export type { NoteEvent, PlayerOptions } from "./library/play-options.js";
export {
  compile,
  type CompileOptions,
  readSchedule,
  type Schedule,
  writeSchedule,
} from "./library/schedules.js";

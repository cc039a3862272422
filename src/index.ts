/** Every export is a promise that later releases keep. */
export { DeviceError, type DeviceErrorCode } from "./playback/devices/device.js";
export { type Diagnostic, type DiagnosticCode, SongError } from "./base/diagnostic.js";
export { SongBuilder, type SongSettings } from "./api/builder.js";
export { OptionError } from "./base/options/option-error.js";
export { openPlayer, type Player, type QueueOptions } from "./api/open-player.js";
export { play, type PlayOptions, type PlayResult } from "./api/play.js";
export type { NoteEvent, PlayerOptions } from "./api/play-options.js";
export { compile, type CompileOptions, readSchedule, type Schedule, writeSchedule } from "./api/schedules.js";

/** How each step type is shown. A new type is one renderer and one entry here. */

import { blank, countdown, fixation, relax } from "./pauses.js";
import { picture } from "./picture.js";
import { questionnaire } from "./questionnaire.js";
import { rating } from "./rating.js";
import { continueOrEnd, instructions, prompt, rest, task } from "./screens.js";
import { sound } from "./sound.js";
import { video } from "./video.js";

/** @type {Record<string, import("../types").Renderer>} */
export const RENDERERS = {
  instructions,
  questionnaire,
  countdown,
  fixation,
  picture,
  sound,
  video,
  prompt,
  task,
  rating,
  blank,
  relax,
  break: rest,
  continue_or_end: continueOrEnd,
};

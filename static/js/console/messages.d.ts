/** What the console's socket carries. Times named `_s` are server time, except the `onset_s`. */

export interface ChannelQuality {
  stream: string;
  channel: string;
  grade: "good" | "fair" | "bad";
  problem: string;
  contact: number | null;
  position: [number, number] | null;
}

export interface Finding {
  passed: boolean;
  fatal: boolean;
  message: string;
  remedy: string;
}

export interface CheckResult {
  passed: boolean;
  findings: Finding[];
  channels: ChannelQuality[];
}

export interface CheckState {
  status: "pending" | "passed" | "failed" | "overridden";
  devices: { device: string; result: CheckResult | null }[];
}

export interface Progress {
  step_index: number | null;
  step_count: number;
  step_type: string;
  label: string;
  stimulus: string;
  text: string;
  marks: string[];
  trial_number: number | null;
  trial_count: number;
  paused: boolean;
  connected: boolean;
  ratings: { trial_number: number | null; stimulus: string; answers: Record<string, unknown> }[];
}

export interface Device {
  key: string;
  label: string;
  station: string;
  online: boolean;
  started: boolean;
  recording: boolean;
  delivered: boolean;
  abandoned: boolean;
  arrived_bytes: number;
}

export interface Mark {
  id: number;
  source: "note" | "observer";
  label: string;
  onset_s: number;
  duration_s: number;
}

export interface Incident {
  kind: string;
  device: string;
  text: string;
  onset_s: number;
  duration_s: number | null;
}

export interface Snapshot {
  type: "snapshot";
  status: string;
  started_s: number | null;
  ended_s: number | null;
  progress: Progress;
  check: CheckState;
  devices: Device[];
  marks: Mark[];
  incidents: Incident[];
}

export interface Stream {
  name: string;
  kind: string;
  rate_hz: number;
  unit: string;
  channels: string[];
  simulated: boolean;
  samples: number;
}

export interface Trace {
  stream: string;
  ages_s: number[];
  lows: (number | null)[][];
  highs: (number | null)[][];
}

export interface DeviceReport {
  key: string;
  state: "starting" | "recording" | "reconnecting" | "finished" | "busy" | "saving";
  at_s: number;
  streams: Stream[];
  battery: number | null;
  note: string;
  quality: ChannelQuality[];
  traces: Trace[];
}

export interface Alarm {
  id: string;
  key: string;
  device: string;
  text: string;
}

export type Message =
  | Snapshot
  | { type: "live"; device: DeviceReport }
  | { type: "alarms"; alarms: Alarm[] };

/** What the server sends the editor; see feltlab/protocols/catalogue.py and webapp/protocols/review.py. */

export type Path = (string | number)[];
export type Fields = Record<string, any>;

export interface Schema {
  $defs?: Record<string, Schema>;
  $ref?: string;
  anyOf?: Schema[];
  type?: string;
  title?: string;
  description?: string;
  default?: any;
  enum?: string[];
  items?: Schema;
  properties?: Record<string, Schema>;
  multiline?: boolean;
  maxLength?: number;
}

export interface Catalogue {
  protocol: Schema;
  steps: Record<string, Schema>;
  scales: Record<string, Fields>;
  own_scale: Fields;
  texts: Record<string, string>;
}

export interface Problem {
  path: Path;
  line: number;
  message: string;
  text: string;
}

export interface Span {
  entry: number;
  start_s: number;
  duration_s: number;
  trials: number;
  by_type_s: Record<string, number>;
}

export interface Timeline {
  spans: Span[];
  total_s: number;
  self_paced_s: number;
  trials: number;
}

export interface Review {
  yaml: string;
  problems: Problem[];
  document: Fields | null;
  timeline: Timeline | null;
  lacking: string[];
  warnings: string[];
}

export type LibraryRow = [kind: string, key: string, label: string, collection: string];

/** What every part of the form shares. */
export interface Form {
  catalogue: Catalogue;
  library: LibraryRow[];
  /** The entries that are unfolded. */
  open: WeakSet<object>;
  /** A value of the document was changed in place. */
  changed(): void;
  /** Entries were added, moved or removed: draw the form again, and focus this. */
  restructured(focus?: Path, control?: string): void;
}

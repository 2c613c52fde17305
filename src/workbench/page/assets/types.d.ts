// The data that the Rust side sends: page/view.rs and its parts, and compare/model.rs.

type Figure = [tag: string, attributes: Record<string, string>, ...children: (Figure | string)[]];

type PageData =
  | { kind: "report"; title: string; text: string; view: View; comparison: Comparison | null }
  | { kind: "live"; title: string; text: string; rules: Rule[] };

interface Rule {
  name: string;
  stage: string;
  reason: string;
  enabled: boolean;
}

interface View {
  rollup: [by: string[], overlap: string] | null;
  executor: string;
  input_bytes: number;
  notes: string[];
  result: Outline;
  fired: [rule: string, times: number][];
  derivation: Derivation;
  egraph: EGraph;
  hierarchies: Hierarchy[];
}

interface Outline {
  dimensions: string[];
  measures: string[];
  rows: OutlineRow[];
  left_out: number;
}

interface OutlineRow {
  depth: number;
  name: string;
  caption: string | null;
  member: { dimension: string; level: string; entry: number } | null;
  is_total: boolean;
  values: (string | null)[];
}

interface PlanSize {
  operators: number;
  patterns: number;
  estimated_seconds: number;
}

interface Stop {
  patterns: Figure;
  plan: Figure;
  size: PlanSize;
}

interface Derivation {
  before: Stop;
  after: Stop;
  prunings: { figure: Figure; reasons: string[] }[];
  steps: Step[];
  stopped: string[];
}

interface Step {
  rule: string;
  stage: string;
  reason: string;
  text: string;
  forward: boolean;
  change: [Figure, Figure];
  size: PlanSize | null;
}

interface EGraph {
  nodes: Record<string, ENode>;
  root_eclasses: string[];
  class_data: Record<string, { type: string; chosen?: string }>;
}

interface ENode {
  op: string;
  children: string[];
  eclass: string;
  cost: number;
}

interface Hierarchy {
  name: string;
  members: Member[];
  left_out: number;
  error: string | null;
}

interface Member {
  key: string;
  level: string;
  caption: string | null;
  column: number;
  facts: number;
  coarse_facts: number;
  parents: number[];
  skips: number[];
}

interface Comparison {
  agree: boolean;
  plans: Entry[];
  left_out: { name: string; reason: string }[];
  sample?: { summary: string; bytes: number; input_bytes: number; files: number; input_files: number };
}

interface Entry {
  id: string;
  name: string;
  executor: string;
  operators: number;
  patterns: number;
  pattern_nodes: number;
  passes: number;
  intermediate_trees: number;
  estimated_seconds: number;
  seconds: number;
  parsing_seconds: number;
  answer: "reference" | "right" | "wrong";
  must_agree: boolean;
  difference: Difference | null;
  plan: string;
}

interface Blame {
  lost: Facts;
  repeated: Facts;
}

interface Difference extends Blame {
  summary: string;
  wrong: number;
  wrong_rows: WrongRow[];
  missing: string[];
  extra: string[];
}

interface WrongRow extends Blame {
  name: string;
  values: WrongValue[];
}

interface WrongValue {
  measure: string;
  expected: string | null;
  found: string | null;
  error_percent: number | null;
}

interface Facts {
  count: number;
  examples: { file: string; line: number; excerpt: string; times: number; row: string }[];
}

interface Failure {
  cause: string;
  help?: string | null;
  place?: { file: string; line: number; column: number; in_query: boolean } | null;
}

interface Edit {
  text: string;
  disabled: string[];
  overlap: string | null;
  by: string[] | null;
  compare: boolean;
}

interface Reply {
  view?: View;
  comparison?: Comparison;
  error?: Failure;
}

/** Shows the children of a member, in place of an entry of `by` if one is given. */
type Drill = (dimension: string, key: string, entry?: number) => void;

type Content = Node | string | null | false | Content[];

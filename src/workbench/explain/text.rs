//! An explanation for the terminal.

use similar::{ChangeTag, TextDiff};
use unicode_width::UnicodeWidthStr;

use super::{EdgeKind, Explanation, NodeView, OperatorView, PatternView, PlanView, Role, StepView};
use crate::text::{counted, printable};

const LEGEND: &str = "Patterns: ─ / child, ═ // descendant, ┄ computed; ● output, ○ hidden;\n          \
    an edge marked ? takes a match if there is one, + all of at least one, * all.";

pub(crate) fn render(explanation: &Explanation) -> String {
    let Explanation { before, after, rules, removed, stopped, .. } = explanation;
    let mut sections = Vec::new();
    if before.text != after.text {
        sections.push(format!("Plan before\n\n{}", plan(before)));
    }
    sections.push(format!(
        "{}\n\n{}",
        if before.text == after.text { "Plan" } else { "Plan after" },
        plan(after)
    ));
    sections.push(format!("{LEGEND}\n"));
    if !removed.is_empty() {
        sections.push(listing("Minimization", removed.iter().cloned()));
    }
    let widest = rules.iter().map(|rule| rule.name.len()).max().unwrap_or(0);
    let fired =
        rules.iter().map(|rule| format!("{:widest$}  {:>3} ×  {}", rule.name, rule.times, rule.stage));
    sections.push(listing("Rules fired", fired));
    if let Some(steps) = &explanation.steps {
        sections.push(format!("Derivation, in {}\n", counted(steps.len() as u64, "step")));
        sections.extend((1..).zip(steps).map(|(number, one)| step(number, one)));
    }
    match explanation.alternatives.as_deref() {
        Some([]) => sections.push(listing("Alternatives", [])),
        others => sections.extend((1..).zip(others.unwrap_or_default()).map(|(number, other)| {
            format!("Alternative {number}: cost {}\n\n{}", duration(other.root.cost), plan(other))
        })),
    }

    let basis =
        if explanation.sampled { "a sample of the input" } else { "assumptions, as no input was sampled" };
    let mut summary = format!(
        "Cost: {} before, {} after; estimated time on one core, from {basis}.\nExecutor: {}, because {}.\n",
        duration(before.root.cost),
        duration(after.root.cost),
        explanation.executor,
        printable(&explanation.executor_reason),
    );
    summary.extend(stopped.iter().map(|budget| format!("Budget: {budget}, so a cheaper plan may exist.\n")));
    sections.push(summary);
    sections.join("\n")
}

fn listing(title: &str, lines: impl IntoIterator<Item = String>) -> String {
    let lines: String = lines.into_iter().map(|line| format!("  {}\n", printable(&line))).collect();
    if lines.is_empty() { format!("{title}: none\n") } else { format!("{title}\n{lines}") }
}

/// Two or three digits, and a unit.
pub(crate) fn duration(nanoseconds: f64) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")];
    let (size, unit) =
        units.into_iter().find(|&(size, _)| nanoseconds >= size * 0.9995).unwrap_or((1.0, "ns"));
    let value = nanoseconds / size;
    format!("{value:.*} {unit}", usize::from(value < 9.95 && size > 1.0))
}

/// The operator tree, with the figures on its left so that long lines do not push them about.
pub(crate) fn plan(view: &PlanView) -> String {
    let is_measured = view.root.actual_rows.is_some();
    let titles: &[&str] =
        if is_measured { &["est. rows", "rows", "cost", "time"] } else { &["rows", "cost"] };
    let repeated = view.root.all().into_iter().filter_map(|operator| operator.same_as).collect();
    let mut drawing =
        Drawing { lines: vec![(titles.iter().map(ToString::to_string).collect(), String::new())], repeated };
    drawing.operator(&view.root, "", "");
    let width = |column: usize| {
        drawing.lines.iter().filter_map(|(figures, _)| Some(figures.get(column)?.width())).max()
    };
    let widths: Vec<usize> = (0..titles.len()).filter_map(width).collect();
    let line = |(figures, text): &(Vec<String>, String)| {
        let cells = widths
            .iter()
            .enumerate()
            .map(|(at, width)| format!("  {:>width$}", figures.get(at).map_or("", String::as_str)));
        format!("{}  {}", cells.collect::<String>(), printable(text)).trim_end().to_owned() + "\n"
    };
    drawing.lines.iter().map(line).collect()
}

struct Drawing {
    /// The figures of each line, and its text.
    lines: Vec<(Vec<String>, String)>,
    /// The operators that others refer to.
    repeated: Vec<usize>,
}

impl Drawing {
    /// `first` goes before the operator's own line, and `rest` before those below it.
    fn operator(&mut self, view: &OperatorView, first: &str, rest: &str) {
        let (rows, cost) = (view.estimated_rows.to_string(), duration(view.cost));
        let figures = match view.actual_rows.zip(view.actual_seconds) {
            Some((actual, seconds)) => vec![rows, actual.to_string(), cost, duration(seconds * 1e9)],
            None => vec![rows, cost],
        };
        let number = |id: usize| {
            self.repeated
                .iter()
                .filter(|&&other| other <= id)
                .collect::<std::collections::BTreeSet<_>>()
                .len()
        };
        let tag = match view.same_as {
            Some(id) => format!(" … the same as [{}]", number(id)),
            None if self.repeated.contains(&view.id) => format!("  [{}]", number(view.id)),
            None => String::new(),
        };
        let (inline, below) = match view.arguments.as_slice() {
            [only] => (format!(" {only}"), &[][..]),
            several => (String::new(), several),
        };
        self.lines.push((figures, format!("{first}{}{inline}{tag}", view.operator)));

        let margin = format!("{rest}{}", if view.operands.is_empty() { "    " } else { "│   " });
        let details = below.iter().cloned().chain(view.patterns.iter().flat_map(pattern));
        self.lines.extend(details.map(|line| (Vec::new(), format!("{margin}{line}"))));
        for (at, operand) in view.operands.iter().enumerate() {
            let (branch, under) =
                if at + 1 == view.operands.len() { ("└ ", "  ") } else { ("├ ", "│ ") };
            self.operator(operand, &format!("{rest}{branch}"), &format!("{rest}{under}"));
        }
    }
}

/// The lines of a pattern's tree, and then its formula and order.
pub(crate) fn pattern(view: &PatternView) -> Vec<String> {
    let mut lines = Vec::new();
    node(&view.root, "", "", &mut lines);
    lines.extend(view.formula.iter().map(|formula| format!("where {formula}")));
    lines.extend((!view.order.is_empty()).then(|| format!("order {}", view.order.join(", "))));
    lines
}

fn node(view: &NodeView, first: &str, rest: &str, lines: &mut Vec<String>) {
    let binding = view.role.zip(view.label.as_ref()).map(|(role, label)| match role {
        Role::Output => format!("● {label}"),
        Role::Hidden => format!("○ {label}"),
    });
    if view.edge == EdgeKind::Computed {
        lines.push(format!("{first}{} := {}", binding.unwrap_or_default(), view.name));
        lines.extend(view.notes.iter().map(|note| format!("{rest}  {note}")));
    } else {
        let conditions: String = view.notes.iter().map(|note| format!(" [{note}]")).collect();
        let mark = if view.mark == "-" { String::new() } else { format!("({}) ", view.mark) };
        let binding = binding.map(|binding| format!("  {binding}")).unwrap_or_default();
        lines.push(format!("{first}{mark}{}{conditions}{binding}", view.name));
    }
    for (at, child) in view.children.iter().enumerate() {
        let is_last = at + 1 == view.children.len();
        let branch = match (child.edge, is_last) {
            (EdgeKind::Descendant, false) => "╞═ // ",
            (EdgeKind::Descendant, true) => "╘═ // ",
            (EdgeKind::Child, false) => "├─ / ",
            (EdgeKind::Child, true) => "╰─ / ",
            (EdgeKind::Computed, false) => "├┄ ",
            (EdgeKind::Computed, true) => "╰┄ ",
            (_, false) => "├─ ",
            (_, true) => "╰─ ",
        };
        node(
            child,
            &format!("{rest}{branch}"),
            &format!("{rest}{}", if is_last { "   " } else { "│  " }),
            lines,
        );
    }
}

/// The rule, why it holds, and the lines that it changed. Moving a line to another depth is no change.
fn step(number: usize, step: &StepView) -> String {
    let direction = if step.forward { "" } else { ", read backwards" };
    let mut out = format!("{number:>3}. {} ({}{direction})\n", step.rule, step.stage);
    out.extend(wrapped(&step.reason, 90).iter().map(|line| format!("     {}\n", printable(line))));
    let [before, after] = [&step.before, &step.after].map(|text| text.lines().collect::<Vec<_>>());
    let [bare_before, bare_after] = [&before, &after]
        .map(|lines| lines.iter().map(|line| line.trim_start().trim_end_matches(')')).collect::<Vec<_>>());
    let mut unchanged = Vec::new();
    for change in TextDiff::from_slices(&bare_before, &bare_after).iter_all_changes() {
        let (sign, line) = match (change.tag(), change.old_index(), change.new_index()) {
            (ChangeTag::Delete, Some(at), _) => ('-', before[at]),
            (ChangeTag::Insert, _, Some(at)) => ('+', after[at]),
            _ => {
                unchanged.extend(change.new_index().map(|at| after[at]));
                continue;
            }
        };
        out += &elision(&std::mem::take(&mut unchanged));
        out += &format!("       {sign} {}\n", printable(line));
    }
    out + &elision(&unchanged)
}

fn elision(unchanged: &[&str]) -> String {
    match unchanged {
        [] => String::new(),
        [only] => format!("         {}\n", printable(only)),
        _ => format!("         … {} unchanged\n", counted(unchanged.len() as u64, "line")),
    }
}

fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|line| line.width() + word.width() < width) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}
